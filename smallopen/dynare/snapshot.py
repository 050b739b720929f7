"""The file as it stands at one of its commands: what every result is computed from."""

import pickle
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self, cast

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.options import Options, Setting
from smallopen.dynare.program import STOCHASTIC, Program
from smallopen.dynare.reporting import Reporting, reporting_program
from smallopen.dynare.solving import regimes, solution
from smallopen.dynare.solving.bounded import bounded_solution
from smallopen.dynare.solving.ignored_bounds import warn_of_ignored_bounds, warn_of_reported_kinks
from smallopen.dynare.solving.points import require_values
from smallopen.dynare.source import ModelSource
from smallopen.dynare.workspace import PastCommand, Workspace
from smallopen.errors import DeterminacyError, InputError, Unknown, UnsupportedError
from smallopen.language import syntax
from smallopen.matlab.folder import Folder, Saved
from smallopen.matlab.values import Lazy
from smallopen.model.covariances import Covariances
from smallopen.model.structure import Structure
from smallopen.model.symbols import Symbols
from smallopen.output.result import Names
from smallopen.perturbation.bounded import AT_FIRST_ORDER, Bounded
from smallopen.perturbation.model import Parameters
from smallopen.perturbation.results.layout import Solved
from smallopen.perturbation.results.solution import Solution, contents_of
from smallopen.perturbation.solve import Perturbation, require_supported_order
from smallopen.records import record

if TYPE_CHECKING:
    from smallopen.perturbation.derivatives import Derivatives

_NOTHING_REPORTED = Reporting()


@record
class Snapshot:
    """The `ParametricModel` that topics are handed. `command` is None at the end of the file.

    `reported` says which expressions are variables too: see `reporting`.
    """

    source: ModelSource
    workspace: Workspace
    command: syntax.Command | None = None
    reported: Reporting = _NOTHING_REPORTED

    @cached_property
    def program(self) -> Program:
        return reporting_program(self.source.program, self.reported)

    def reporting(self, wanted: Names | None = None, sums: bool = False) -> "Snapshot":
        """The model with the expressions among `wanted` as variables, after the declared ones.

        If none are wanted, the rows of the report block are added. A caller that asks for `sums`
        must add up what `cumsum` stands for.
        """
        return replace(self, reported=self.reported.adding(wanted, sums))

    @property
    def plain(self) -> "Snapshot":
        """The model as the file writes it, without reported variables."""
        return replace(self, reported=_NOTHING_REPORTED)

    @property
    def structure(self) -> Structure:
        return self.program.structure

    @property
    def symbols(self) -> Symbols:
        return self.program.structure.symbols

    @property
    def options(self) -> Options:
        return self.workspace.options

    def is_at(self, *keywords: str) -> bool:
        return self.command is not None and self.command.keyword in keywords

    def check_options(self, *keywords: str) -> None:
        """Refuse options that the command does not take, if it is one of `keywords`."""
        if self.is_at(*keywords):
            self.workspace.past[-1].checked()

    def listed_variables(self) -> tuple[str, ...]:
        return self.program.listed or solution.listed_variables(self.command, self.symbols)

    def frozen(self) -> "Snapshot":
        """A copy that later statements do not change, for what is computed only when asked."""
        self.workspace.take_starting_values()
        return replace(self, workspace=self.workspace.copy())

    def steady(self, theta: Parameters | None = None) -> tuple[CompiledSystem, list[float]]:
        return regimes.find_steady_state(self.program, self._with(theta))

    def solve(
        self,
        theta: Parameters | None = None,
        order: int = 1,
        *,
        covariance: Matrix | None = None,
        stable_up_to: float | None = None,
    ) -> Perturbation:
        require_supported_order(order)
        program, workspace = self.program, self._with(theta)
        steady = regimes.find_steady_state(program, workspace)
        # These two also stand in files for perfect foresight, and report no rule.
        if not (self.is_at("check", "model_diagnostics") or self.source.bounds):
            warn_of_ignored_bounds(program.structure)
        if program is program.plain:
            return regimes.rule_around(program, workspace, *steady, order, covariance, stable_up_to)
        warn_of_reported_kinks(program.expressions, program.structure, bool(self.source.bounds))
        # A fault of the model's own is told of the equations that the file has.
        solve_plain = partial(
            self.plain.solve, theta, covariance=covariance, stable_up_to=stable_up_to
        )
        if program.plain.structure.system.linear:
            solve_plain()
        try:
            return regimes.rule_around(program, workspace, *steady, order, covariance, stable_up_to)
        except DeterminacyError:
            solve_plain()
            raise

    def derivatives(
        self,
        theta: Parameters,
        *,
        covariance: Matrix | None = None,
        stable_up_to: float | None = None,
    ) -> "Derivatives":
        from smallopen.dynare.solving.derivatives import derivatives_of

        solve = partial(self.solve, covariance=covariance, stable_up_to=stable_up_to)
        return derivatives_of(self.program, self._with, solve, theta)

    def value_of(self, expression: syntax.Expression, theta: Parameters) -> float:
        return self._with(theta).scope.number(expression)

    def require_parameters(self, names: Iterable[str]) -> None:
        require_values(self.workspace.scope, self.structure.system, names)

    def with_guess(self, levels: Mapping[str, float]) -> Self:
        workspace = self.workspace.copy()
        workspace.scope.levels.update(levels)
        return replace(self, workspace=workspace)

    def default_order(self) -> int:
        """That of the command, after a check of its options, and 1 if it is of another kind."""
        self.check_options(*STOCHASTIC, "osr", "resol")
        if not (self.command and self.is_at(*STOCHASTIC, "resol")):
            return 1
        if not self.command.option("order") and self.workspace.last_command("discretionary_policy"):
            return 1
        if (order := self.options.count("order", 2)) < 1:
            raise InputError("the order must be 1 or more", self.options.place("order"))
        if order > 1 and self.source.bounds:
            notes.note(AT_FIRST_ORDER)
            return 1
        return order

    def solution(self, found: Perturbation, loglinear: bool | None = None) -> Solution:
        """The rule by name, with what the command asks for as its defaults."""
        command = self.command if self.is_at(*STOCHASTIC, "osr") else None
        solved = solution.named_rule(self.program, self.workspace, command, found, loglinear)
        rule, point = found.rule, (found.compiled.system.names, found.point)
        again = partial(self._solved_with, point, rule.order, rule.covariance, loglinear)
        bounded = partial(self._bounded_at, found.point, loglinear)
        honours = self.source.bounds
        return Solution(replace(solved, find_bounded=bounded, honours_bounds=honours, extend=again))

    def bounded(self, found: Perturbation, loglinear: bool | None = None) -> Bounded:
        return bounded_solution(self.program, self.workspace, found, loglinear)

    def _bounded_at(self, point: list[float], loglinear: bool | None) -> Bounded:
        """From the point alone, which unlike a rule with its compiled model can be pickled."""
        compiled = regimes.system_to_solve(self.program, self.workspace)
        no_risk = np.zeros((len(compiled.system.shocks),) * 2)
        found = regimes.rule_around(self.program, self.workspace, compiled, point, 1, no_risk)
        return self.bounded(found, loglinear)

    def _solved_with(
        self,
        point: tuple[Sequence[str], list[float]],
        order: int,
        covariance: Matrix,
        loglinear: bool | None,
        solved: Solved,
        wanted: Names | None,
        sums: bool,
    ) -> Solved:
        """`solved` with more reported variables, around the same steady state."""
        more = self.reporting(wanted, sums)
        if (program := more.program) is self.program:
            return solved
        warn_of_reported_kinks(program.expressions, program.structure, solved.honours_bounds)
        steady = regimes.with_reported(program, self.workspace, dict(zip(*point, strict=True)))
        found = regimes.rule_around(program, self.workspace, *steady, order, covariance)
        return contents_of(more.solution(found, loglinear))

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker gets the source and plain values, and compiles the model for itself."""
        numbers = {statement: i for i, statement in enumerate(self.program.statements)}
        workspace, past = self.workspace, [p for p in self.workspace.past if p.command in numbers]
        folder = workspace.folder
        scopes = [workspace.scope, *(each.scope for each in past)]
        variables = {id(value): value for scope in scopes for value in scope.variables.values()}
        values = _Values(
            [(s.parameters, s.levels, {n: id(x) for n, x in s.variables.items()}) for s in scopes],
            {key: _portable(value) for key, value in variables.items()},
            [numbers[each.command] for each in past],
            [numbers.get(statement, statement) for statement in workspace.executed],
            workspace.options.settings,
            workspace.covariances,
            workspace.initial_levels,
            workspace.history,
            (folder.current, folder.path, _portable_files(folder), folder.unwritten),
        )
        return _restored, (self.source, values, self.reported)

    def _with(self, theta: Parameters | None) -> Workspace:
        if not theta:
            return self.workspace
        workspace = copy(self.workspace)
        workspace.scope = self.workspace.scope.with_parameters(theta)
        return workspace


class _Values(NamedTuple):
    """What solving reads of a workspace. Statements go by their numbers in the program."""

    scopes: list[tuple[dict[str, Any], dict[str, Any], dict[str, int]]]
    variables: dict[int, Any]
    past: list[int]
    executed: list[Any]
    settings: dict[str, Setting]
    covariances: Covariances
    initial_levels: dict[str, float | Unknown] | None
    history: dict[tuple[str, int], float | Unknown] | None
    folder: tuple[Any, ...]


def _restored(source: ModelSource, values: _Values, reported: Reporting) -> Snapshot:
    workspace, statements = source.workspace(), cast(list[Any], source.program.statements)
    workspace.scope, *scopes = (
        replace(
            workspace.scope,
            parameters=parameters,
            levels=levels,
            variables={name: values.variables[key] for name, key in keys.items()},
        )
        for parameters, levels, keys in values.scopes
    )
    workspace.past = list(map(PastCommand, (statements[i] for i in values.past), scopes))
    workspace.executed = [statements[x] if isinstance(x, int) else x for x in values.executed]
    workspace.options.settings, workspace.covariances = values.settings, values.covariances
    workspace.initial_levels, workspace.history = values.initial_levels, values.history
    workspace.folder = Folder(source.program.disk, *values.folder)
    return Snapshot(source, workspace, reported=reported)


def _portable_files(folder: Folder) -> dict[str, Saved | None]:
    def portable(saved: Saved) -> Saved:
        variables = saved.variables and {name: _portable(x) for name, x in saved.variables.items()}
        return Saved(saved.place and saved.place.locate(), variables, saved.text)

    return {name: saved and portable(saved) for name, saved in folder.saved.items()}


def _portable(value: object) -> object:
    """A MATLAB value, unless it holds a function or a result that is yet to be computed."""
    if not isinstance(value, Lazy):
        with suppress(pickle.PicklingError, AttributeError, TypeError, RecursionError):
            return pickle.dumps(value) and value
    return Unknown(UnsupportedError("this MATLAB value cannot be sent to another process"))
