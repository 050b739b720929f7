"""A model file with the user's overrides: the object that every job starts from."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from smallopen.api.explaining import explained
from smallopen.dynare.loading import Loaded, load_program
from smallopen.dynare.scope import Scope
from smallopen.dynare.snapshot import Job, Snapshot, snapshot_at
from smallopen.dynare.solving import solution as solving
from smallopen.errors import InputError, SoeError, did_you_mean
from smallopen.language.parser import parse_loose_expression
from smallopen.language.source import IncludedFiles, SourceFile
from smallopen.model.symbols import Kind, Symbols
from smallopen.perturbation.results.solution import Solution
from smallopen.steady.result import SteadyState

Value = float | str
"""A number, or text as it would follow `=` on the command line."""


@dataclass(frozen=True, eq=False)
class ModelSource:
    """What a model is made from. Recipes of one file share its parsed and compiled programs."""

    file: SourceFile
    include: tuple[Path, ...] = ()
    macros: Mapping[str, str] = field(default_factory=dict)
    overrides: Mapping[str, float] = field(default_factory=dict)
    at: int | None = None
    programs: dict[frozenset[tuple[str, str]], Loaded] = field(default_factory=dict)
    included: IncludedFiles = field(default_factory=dict)

    @cached_property
    def loaded(self) -> Loaded:
        key = frozenset(self.macros.items())
        if key not in self.programs:
            self.programs[key] = load_program(self.file, self.macros, self.include, self.included)
        return self.programs[key]

    @property
    def symbols(self) -> Symbols:
        return self.loaded.program.structure.symbols

    def is_parameter(self, name: str) -> bool:
        return self.symbols.kind_of(name) is Kind.PARAMETER

    def uses_parameter(self, name: str) -> bool:
        return self.is_parameter(name) and name in self.loaded.program.names_read

    @property
    def own_overrides(self) -> dict[str, float]:
        """The overrides that this variant declares: macros may have removed some."""
        return {name: value for name, value in self.overrides.items() if self.is_parameter(name)}

    def snapshot(self, job: Job = Job.STOCHASTIC) -> Snapshot:
        return snapshot_at(self.loaded.program, self.own_overrides, job, self.at)

    def changed(self, changes: Mapping[str, Value]) -> "ModelSource":
        """With more overrides. A name is a parameter if one is declared, else a macro variable."""
        others = [name for name in changes if not self.is_parameter(name)]
        # A macro can declare a parameter that the baseline lacks, so the known macros go first.
        variant = self._with_macros({n: changes[n] for n in others if n in self.loaded.macro_names})
        variant = variant._with_macros(
            {n: changes[n] for n in others if not variant.is_parameter(n)}
        )
        numbers = {n: v for n, v in changes.items() if n not in others or variant.is_parameter(n)}
        values = {name: number_for(name, value) for name, value in numbers.items()}
        return replace(variant, overrides={**self.overrides, **values})

    def _with_macros(self, values: Mapping[str, Value]) -> "ModelSource":
        texts = {name: macro_text(value) for name, value in values.items()}
        return replace(self, macros={**self.macros, **texts}) if texts else self


def macro_text(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def number_for(name: str, value: Value) -> float:
    """A parameter's value, which may be written as arithmetic on numbers."""
    try:
        if isinstance(value, str):
            value = Scope(Symbols(())).number(parse_loose_expression(value, name))
    except SoeError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"the value for {name} must be a number, such as 0.99 or 1/3")
    return float(value)


def require_used(
    sources: Sequence[ModelSource],
    parameters: Iterable[str] = (),
    macros: Iterable[str] = (),
    either: Iterable[str] = (),
) -> None:
    """Each overridden name must matter to at least one of the recipes."""
    macro_names = {name for source in sources for name in source.loaded.macro_names}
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
        elif any(_only_assigns(source, name) for source in sources):
            hint = f"the file sets {name}, but does not declare it a parameter under these macros"
        else:
            hint = did_you_mean(name, sorted(declared | macro_names)) or ""
        raise InputError(f"the model never uses the {noun} {name}", hint=hint or None)


def _only_assigns(source: ModelSource, name: str) -> bool:
    """Whether the name is a helper variable, or a parameter of a macro branch that is not taken."""
    assignment = re.compile(rf"\b{re.escape(name)}\s*=")
    return source.symbols.get(name) is None and bool(assignment.search(source.file.text))


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Get one from `load` or `loads`."""

    _source: ModelSource

    @property
    def name(self) -> str:
        return self._source.file.name

    @property
    def variables(self) -> tuple[str, ...]:
        return self._source.symbols.names(Kind.VARIABLE)

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._source.symbols.names(Kind.SHOCK)

    def __repr__(self) -> str:
        return f"<Model {self.name} with {len(self.variables)} variables>"

    def vary(self, changes: Mapping[str, Value] | None = None, /, **more: Value) -> "Model":
        """The model with other parameters or macro variables: `model.vary(eta=0.5)`.

        Parameters that the file computes from a changed one follow. Nothing is compiled again
        unless a macro variable changes.
        """
        changes = {**(changes or {}), **more}
        source = self._source.changed(changes)
        require_used([source], either=changes)
        return Model(source)

    def steady_state(self) -> SteadyState:
        with explained(self._source):
            return solving.steady_state_of(self._source.snapshot())

    def solve(self, order: int | None = None, *, loglinear: bool | None = None) -> Solution:
        """The decision rule. What is left at None is as the file's command has it."""
        with explained(self._source):
            return solving.solution_of(self._source.snapshot(), order, loglinear)


def source_of(model: Model) -> ModelSource:
    """A model's file and overrides, for the rest of the package."""
    return model._source
