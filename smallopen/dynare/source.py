"""What a model is made from: the text of its files, its macro variables and its overrides."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import field, replace
from pathlib import Path
from typing import Any

from smallopen import notes
from smallopen.dynare.beside import files_of_code, is_input, words_read
from smallopen.dynare.given_values import Changes, SourceValues
from smallopen.dynare.program import COMPUTING, Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.shock_sizes import is_shock_size, shock_sizes, spellings
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, Place, SoeError, did_you_mean, listing
from smallopen.language import syntax
from smallopen.language.expansion import asks_for_leniency, expand_macros
from smallopen.language.parser import parse, parse_loose_expression
from smallopen.language.source import IncludedFiles, Position, SourceFile
from smallopen.matlab.folder import Disk, Folder
from smallopen.model.builtins import FROM_MATLAB
from smallopen.model.checks import add_undeclared_names
from smallopen.model.external import Evaluate
from smallopen.model.structure import is_structural
from smallopen.model.symbols import Kind, Symbols
from smallopen.output.provenance import Provenance, digest_of
from smallopen.records import record

Value = float | str
"""A number, or text as it would follow `=` on the command line."""


class _Programs(dict[frozenset[tuple[str, str]], Program]):
    """By macro variables. It arrives empty at a worker, which compiles from the text again."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()


@record
class ModelSource:
    """Sources that are made from one another share their parsed and compiled programs.

    A source is also what a worker process is sent. `included` holds the text of each include, and
    `from_folder` all else that was read beside the model. `varied` names a scenario's own changes,
    and `given` holds what --values gives. With `bounds`, the job honours the model's bounds.
    """

    file: SourceFile
    include: tuple[Path, ...] = ()
    macros: Mapping[str, str] = field(default_factory=dict)
    overrides: Mapping[str, float] = field(default_factory=dict)
    at: int | None = None
    programs: _Programs = field(default_factory=_Programs)
    included: IncludedFiles = field(default_factory=dict)
    from_folder: dict[Hashable, Any] = field(default_factory=dict)
    varied: frozenset[str] = frozenset()
    given: SourceValues | None = None
    bounds: bool = False

    @property
    def changes(self) -> Changes:
        return Changes(self.macros, self.overrides)

    @property
    def program(self) -> Program:
        key = frozenset(self.macros.items())
        if key not in self.programs:
            disk = Disk.beside(self.file, self.from_folder)
            self.programs[key] = load_program(
                self.file, self.macros, self.include, self.included, disk
            )
        return self.programs[key]

    def provenance(self) -> Provenance:
        """The digest is that of the model's text, its includes and the files of its MATLAB code."""
        program = self.program
        texts = (text.encode(errors="replace") for text in (self.file.text, *program.includes))
        digest = program.cached(
            digest_of, lambda: digest_of([*texts, *files_of_code(program).values()])
        )
        overrides = {
            "parameters": self.own_overrides,
            "macros": {n: x for n, x in self.macros.items() if n in self.program.macro_names},
            "include": [folder.as_posix() for folder in self.include],
            "at": self.at,
        }
        read = (file.path for file in (self.file, *self.included.values()))
        paths = program.cached(Path, lambda: {str(path.absolute()): None for path in read if path})
        return Provenance(
            {
                "model": {"name": self.file.name, "digest": digest},
                "overrides": overrides,
                "values": self.given and self.given.described(self.changes),
            },
            paths | program.disk.paths_read,
        )

    @property
    def symbols(self) -> Symbols:
        return self.program.structure.symbols

    def is_parameter(self, name: str) -> bool:
        """A shock's size, as stderr(e) or corr(e,u), counts as one.

        So does a variable that the file leaves to a script which calls Dynare.
        """
        if symbol := self.symbols.get(name):
            return symbol.kind is Kind.PARAMETER
        return is_shock_size(name, self.program.structure) or is_input(name, self.program)

    def uses_parameter(self, name: str) -> bool:
        return self.is_parameter(name) and ("(" in name or name in words_read(self.program))

    @property
    def own_overrides(self) -> dict[str, float]:
        """The overrides that this variant declares: macros may have removed some."""
        return {name: value for name, value in self.overrides.items() if self.is_parameter(name)}

    def changed(self, changes: Mapping[str, Value]) -> "ModelSource":
        """With more overrides. A name is a parameter if one is declared, else a macro variable."""
        others = [name for name in changes if not self.is_parameter(name)]
        # A macro can declare a parameter that the baseline lacks, so the known macros go first.
        variant = self._with_macros(
            {n: changes[n] for n in others if n in self.program.macro_names}
        )
        variant = variant._with_macros(
            {n: changes[n] for n in others if not variant.is_parameter(n) and "(" not in n}
        )
        numbers = {n: v for n, v in changes.items() if n not in others or variant.is_parameter(n)}
        values = {name: number_for(name, value) for name, value in numbers.items()}
        varied = self.varied.union(changes)
        return replace(variant, overrides={**self.overrides, **values}, varied=varied)

    def in_file(self, file: SourceFile) -> "ModelSource":
        """Another file, with the same overrides and values wherever it has their names."""
        given = self.given and replace(self.given, reviews={})
        own = ModelSource(file, self.include, self.macros, self.overrides, self.at)
        return replace(own, given=given, bounds=self.bounds)

    def _with_macros(self, values: Mapping[str, Value]) -> "ModelSource":
        texts = {name: macro_text(value) for name, value in values.items()}
        return replace(self, macros={**self.macros, **texts}) if texts else self

    def workspace(self) -> Workspace:
        """As it is before the file's first line."""
        return _workspace(self.program, self.own_overrides)


def macro_text(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def number_for(name: str, value: Value) -> float:
    """A parameter's value, which may be written as arithmetic on numbers."""
    is_word = isinstance(value, str) and value.isidentifier()
    try:
        if isinstance(value, str):
            scope = _workspace(Program(SourceFile(name, value), ()), {}).scope
            value = scope.number(parse_loose_expression(value, name))
    except SoeError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(
            f"the value for {name} must be a number, such as 0.99 or 1/3",
            hint=f"if {name} is a macro variable, set it with -D" if is_word else None,
        )
    return float(value)


def require_used(
    sources: Sequence[ModelSource],
    parameters: Iterable[str] = (),
    macros: Iterable[str] = (),
    either: Iterable[str] = (),
) -> None:
    """Each overridden name must matter to at least one of the sources."""
    macro_names = {name for source in sources for name in source.program.macro_names}
    wanted = [(parameters, "parameter"), (macros, "macro variable"), (either, "name")]
    for name, noun in ((name, noun) for names, noun in wanted for name in names):
        as_parameter = any(source.uses_parameter(name) for source in sources)
        as_macro = name in macro_names
        if {"parameter": as_parameter, "macro variable": as_macro}.get(
            noun, as_parameter or as_macro
        ):
            continue
        declared = {n for source in sources for n in source.symbols.names(Kind.PARAMETER)}
        if as_macro:
            hint = f"{name} is a macro variable: set it with -D"
        elif as_parameter:
            hint = f"{name} is a parameter: set it with --set"
        elif name in declared:
            hint = f"{name} is declared, but nothing reads it, so setting it would change nothing"
        elif any(source.symbols.kind_of(name) is Kind.SHOCK for source in sources):
            hint = f"{name} is a shock: its size is called stderr({name})"
        elif "(" in name:
            shocks = listing(sources[0].symbols.names(Kind.SHOCK))
            hint = f"write stderr(SHOCK) or corr(SHOCK,SHOCK); the shocks are {shocks}"
        elif any(_only_assigns(source, name) for source in sources):
            hint = f"the file sets {name}, but does not declare it a parameter under these macros"
        else:
            hint = did_you_mean(name, sorted(declared | macro_names)) or ""
        raise InputError(f"the model never uses the {noun} {name}", hint=hint or None)


def _only_assigns(source: ModelSource, name: str) -> bool:
    """Whether the name is a helper variable, or a parameter of a macro branch that is not taken."""
    assignment = re.compile(rf"\b{re.escape(name)}\s*=")
    return source.symbols.get(name) is None and bool(assignment.search(source.file.text))


def load_program(
    file: SourceFile,
    defines: Mapping[str, str],
    include: Sequence[Path],
    included: IncludedFiles | None = None,
    disk: Disk | None = None,
) -> Program:
    """`included` is asked for each included file before the disk is, and gains those read."""
    source, macro_names, failure, includes = expand_macros(file, defines, include, included)
    statements = parse(source)
    if failure:
        last = statements[-1] if statements else None
        if isinstance(last, syntax.Broken) and last.hides_rest:
            # The text stops short, so this statement's fault is only that it was cut off.
            statements.pop()
        end = Position(source, len(source.text))
        statements.append(syntax.Broken(end, failure, hides_rest=True))
    if asks_for_leniency(file):
        from smallopen.dynare.nostrict import made_strict

        statements = made_strict(statements)
    program = build_program(file, statements, macro_names, disk or Disk.beside(file, {}))
    program.includes = includes
    return program


def build_program(
    file: SourceFile, statements: list[syntax.Statement], macro_names: frozenset[str], disk: Disk
) -> Program:
    """The program. A fault that stands after the first command fails only what reaches it."""

    def find_function(name: str, place: Place) -> Evaluate | None:
        if name in FROM_MATLAB and not disk.has(f"{name}.m"):
            return None
        from smallopen.dynare.native.external import external_function

        return external_function(name, place, file, statements, disk)

    first_command = next(
        (
            i
            for i, s in enumerate(statements)
            if isinstance(s, syntax.Command) and s.keyword in COMPUTING
        ),
        len(statements),
    )
    before, after = statements[:first_command], statements[first_command:]
    for statement in before:
        if isinstance(statement, syntax.Broken):
            raise statement.error
    try:
        program = Program(file, statements, macro_names, disk, find_function)
    except SoeError as error:
        add_undeclared_names(error, before)
        if not any(map(is_structural, after)):
            raise
        after = [syntax.Broken(s.position, error) if is_structural(s) else s for s in after]
        program = Program(file, before + after, macro_names, disk, find_function)
    for statement in after:
        if isinstance(statement, syntax.Broken):
            notes.warn(
                f"after the file's first command: {statement.error.message}",
                statement.error.location,
            )
            break
    return program


def _workspace(program: Program, overrides: Mapping[str, float]) -> Workspace:
    def in_matlab(expression: syntax.Expression, scope: Scope, single: bool) -> list[float]:
        from smallopen.dynare.native.environment import numbers_of

        return numbers_of(expression, scope, program, workspace, single)

    sizes, symbols = shock_sizes(overrides), program.structure.symbols
    parameters = {name: value for name, value in overrides.items() if "(" not in name}

    def steady_state(state: Workspace, start: Mapping[str, float]) -> dict[str, float]:
        from smallopen.dynare.native.steady_state_file import values_from_file

        return values_from_file(program, state, start)

    workspace = Workspace(
        Scope(symbols, in_matlab), parameters | spellings(sizes), Folder(program.disk)
    )
    workspace.run_steady_state_file = steady_state
    for name, value in parameters.items():
        workspace.set_parameter(name, value)
    workspace.covariances.overrides = sizes
    workspace.covariances.apply_overrides()
    return workspace
