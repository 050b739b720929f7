"""A parsed file with its compiled functions: all that does not depend on parameter values."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from smallopen.compiler.system import CompiledSystem
from smallopen.language import syntax
from smallopen.language.source import SourceFile
from smallopen.matlab.folder import Disk
from smallopen.model.checks import require_square
from smallopen.model.closed_form import closed_form
from smallopen.model.external import FindFunction
from smallopen.model.revisions import without_values_of
from smallopen.model.shock_groups import NamedGroups, groups_in
from smallopen.model.structure import Structure
from smallopen.steady.search import CompiledClosedForm

T = TypeVar("T")

STOCHASTIC = ("stoch_simul", "ramsey_policy", "discretionary_policy")

FORESIGHT = ("perfect_foresight_solver", "simul")

ESTIMATING = ("estimation", "method_of_moments")
COMPUTING = (*STOCHASTIC, *FORESIGHT, *ESTIMATING, "extended_path")
"""The commands at which soe's own commands take the file."""


class Program:
    def __init__(
        self,
        file: SourceFile,
        statements: Sequence[syntax.Statement],
        macro_names: frozenset[str] = frozenset(),
        disk: Disk | None = None,
        find_function: FindFunction | None = None,
    ) -> None:
        """`macro_names` are the macro variables that the text reads."""
        self.disk = disk or Disk.beside(file, {})
        self.file, self.macro_names = file, macro_names
        self.has_matlab = any(isinstance(s, syntax.Native) for s in statements)
        self.structure = Structure(statements, find_function)
        self.statements = without_values_of(self.structure.symbols.removed, statements)
        self.cached = self.structure.cached
        self.includes: tuple[str, ...] = ()
        self.plain = self
        self.listed: tuple[str, ...] = ()
        self.expressions: tuple[syntax.Expression, ...] = ()

    def reporting(
        self,
        structure: Structure,
        expressions: Iterable[syntax.Expression],
        listed: tuple[str, ...],
    ) -> "Program":
        """The same statements over a structure that reports `expressions`, and shows `listed`."""
        program = copy(self)
        vars(program).pop("compiled", None)
        program.structure, program.cached, program.listed = structure, structure.cached, listed
        program.expressions = tuple(expressions)
        return program

    @cached_property
    def compiled(self) -> CompiledSystem:
        """The equations as written, which must be as many as the variables."""
        require_square(self.structure, self.structure.system)
        return CompiledSystem(self.structure.system)

    def closed_form(
        self, compiled: CompiledSystem, pinned: frozenset[str]
    ) -> CompiledClosedForm | None:
        """`steady_state_model` for points of `compiled`, without its assignments to `pinned`."""
        pinned &= self._set_by_closed_form

        def build() -> CompiledClosedForm | None:
            form = closed_form(self.structure, pinned)
            return CompiledClosedForm(form, compiled.system) if form else None

        return self.cached(("closed form", compiled, pinned), build)

    @cached_property
    def _set_by_closed_form(self) -> frozenset[str]:
        blocks = self.structure.commands("steady_state_model")
        rows = (row for block in blocks for row in block.rows)
        return frozenset(row.name for row in rows if isinstance(row, syntax.Assignment))

    @cached_property
    def names_read(self) -> frozenset[str]:
        """Every name that some statement may read."""
        return frozenset(name for statement in self.statements for name in names_read_by(statement))

    @cached_property
    def shock_groups(self) -> NamedGroups:
        """Wherever a block stands, the caller may ask for it."""
        return groups_in(self.statements, self.structure.system.shocks)

    def beside(self, name: str) -> Path:
        """A file that the model names, which is taken from the model's own folder."""
        return self.disk.root / name.replace("\\", "/")

    def look_up(self, key: Hashable, look: Callable[[], T]) -> T:
        """What `look` finds in the model's folder. A worker has the answer that was found here.

        `key` must be the same on every machine, so it holds names as the file writes them.
        """
        return self.disk.look_up(key, look)

    @cached_property
    def steady_state_file(self) -> str | None:
        """NAME_steadystate.m, if it is beside the model."""
        name = f"{self.name}_steadystate.m"
        return name if self.file.path and self.disk.has(name) else None

    @cached_property
    def name(self) -> str:
        """Dynare's M_.fname, which the files of a run are named after."""
        return re.sub(r"[^\w.+-]", "", Path(self.file.name).stem)[:100] or "model"


def names_read_by(item: object) -> Iterator[str]:
    match item:
        case syntax.Native(text=text) | syntax.Text(value=text):
            yield from re.findall(r"\w+", text)
        case syntax.Name() | syntax.Call() | syntax.Operation():
            yield from (name.name for name in syntax.names_in(item))
        case tuple():
            for part in item:
                yield from names_read_by(part)
        case _:
            for field in getattr(item, "__dataclass_fields__", ()):
                if field != "position":
                    yield from names_read_by(getattr(item, field))
