"""The workspace: all that the statements so far have set, and that the next one sees."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.dynare.leftovers import Leftovers
from smallopen.dynare.options import OptionRules, Options
from smallopen.dynare.scope import Scope
from smallopen.errors import InputError, Place, SoeError, Unknown
from smallopen.estimation.targets import Values
from smallopen.language import syntax
from smallopen.matlab.folder import Folder, out_of_date, stem_of
from smallopen.matlab.values import Lazy
from smallopen.model.covariances import Covariances, pair
from smallopen.model.symbols import Kind
from smallopen.records import record

ESTIMATED_SETS = ("posterior_mean", "mle_mode", "posterior_mode", "posterior_median")
"""The parameter sets that an estimation may find. Later commands take the first that it has."""


@record
class CalledCommand(syntax.Command):
    """A command that MATLAB code calls as a function. It has no options of its own."""


class PastCommand(NamedTuple):
    """A command or block that was reached, with the values that its expressions see.

    Whoever needs a block checks and evaluates it from here, so one that no result needs refuses
    nothing.
    """

    command: syntax.Command
    scope: Scope
    rules: OptionRules | None = None

    def checked(self) -> syntax.Command:
        if self.rules:
            self.rules.check(self.command)
        return self.command


@dataclass
class Workspace:
    """Dynare's M_, oo_ and options_, by name. structs/ lays them out as Dynare does."""

    scope: Scope
    overrides: Mapping[str, float]
    """The parameters whose assignments in the file are replaced."""
    folder: Folder
    options: Options = field(default_factory=Options)
    covariances: Covariances = field(default_factory=Covariances)
    past: list[PastCommand] = field(default_factory=list)
    executed: list[syntax.Assignment | syntax.Native] = field(default_factory=list)
    """The assignments that were reached, and for a calibration block the MATLAB clauses too."""
    initial_levels: dict[str, float | Unknown] | None = None
    """Dynare's ys0_ and ex0_: the levels as they were when the last endval began."""
    history: dict[tuple[str, int], float | Unknown] | None = None
    """The last histval block, by name and period."""
    withdrawn_shocks: frozenset[int] = frozenset()
    """The places in `past` of the shocks blocks that MATLAB code has taken out of M_.det_shocks."""
    steady_state_in_logs: bool = False
    """Whether loglinear has left oo_.steady_state in logarithms. `scope.levels` never are."""
    paths_made: tuple[Matrix, ...] = ()
    """Every oo_.endo_simul that a command has left."""
    parameter_sets: Mapping[str, Values | Unknown] = field(default_factory=dict)
    """What estimations have found, as posterior_mean and so on."""
    calibration_taken: "Workspace | None" = None
    """The workspace from which use_calibration has taken starting values, which then stay."""
    given_estimates: Values | None = None
    """The caller's values, which commands see, and which stand for an estimation's outcome."""
    given_inputs: Callable[[Any], Any] | None = None
    """In a run, gives the caller's `Inputs` for the snapshot at a command that takes data."""
    labels: Mapping[str, Any] = field(default_factory=dict)
    """Fields of M_ that MATLAB code has written, and that no result depends on."""
    left_by_steady_state: Leftovers = field(default_factory=Leftovers)
    before_skipped_code: "tuple[Workspace, Unknown] | None" = None
    """The workspace before code that soe did not run made it unknown, if no command came since."""
    tries: int = 0
    """How many of MATLAB's try blocks the walk is in."""
    caught: SoeError | None = None
    """The failure of a command in such a block, until its catch takes over."""
    seed: int = 0
    explain: Callable[[SoeError], SoeError] | None = None
    """Gives the diagnosis of a failure, for model_diagnostics."""

    perform: "Callable[[CalledCommand, Workspace, bool], None] | None" = None
    """Carries out a command that MATLAB code calls, silently if the last argument is true."""
    run_steady_state_file: "Callable[[Workspace, Mapping[str, float]], dict[str, float]] | None" = (
        None
    )
    """Gives the values that NAME_steadystate.m computes from those that it is handed."""
    show: Callable[[str], object] | None = None
    """In a run, takes the text that MATLAB code prints."""

    def copy(self) -> "Workspace":
        return replace(
            self,
            scope=self.scope.copy(),
            folder=self.folder.copy(),
            options=self.options.copy(),
            covariances=self.covariances.copy(),
            past=self.past.copy(),
            executed=self.executed.copy(),
        )

    def past_commands(self, *keywords: str) -> list[PastCommand]:
        return [past for past in self.past if past.command.keyword in keywords]

    def last_command(self, *keywords: str) -> PastCommand | None:
        return next((p for p in reversed(self.past) if p.command.keyword in keywords), None)

    def shocks_in_force(self) -> list[PastCommand]:
        """The shocks and mshocks blocks whose entries for given periods are in M_.det_shocks."""
        blocks: list[PastCommand] = []
        for place, past in enumerate(self.past):
            if past.command.keyword in ("shocks", "mshocks") and place not in self.withdrawn_shocks:
                blocks = [past] if past.command.option("overwrite") else [*blocks, past]
        return blocks

    def set_parameter(self, name: str, value: float | Unknown) -> None:
        """Assign as the file does: an override wins, and MATLAB code sees the value too."""
        self.scope.variables[name] = value = self.overrides.get(name, value)
        if self.scope.symbols.get(name):
            self.scope.parameters[name] = value

    def leave_parameter(self, name: str, value: float | Unknown) -> None:
        """Assign as a command does: in M_.params, and not in a MATLAB variable that exists."""
        self.scope.parameters[name] = value = self.overrides.get(name, value)
        self.scope.variables.setdefault(name, value)

    def leave_estimates(self, values: Values) -> None:
        """Set the values as an estimation leaves them: no parameter computed from them follows."""
        covariances = self.covariances
        for target, value in values.items():
            names = pair(target.names[0], target.names[-1])
            if not target.keyword:
                self.leave_parameter(target.label, value)
            elif target.keyword == "stderr":
                covariances.values[names] = value * value
            else:
                covariances.correlations[names] = value
        moved = {name for target in values if target.keyword for name in target.names}
        for names in filter(moved.intersection, covariances.correlations):
            covariances.apply_correlation(names)
        covariances.apply_overrides()

    def calibration(self) -> "Workspace":
        """Where use_calibration reads: at the first command with data after estimated_params."""
        taken, block = self.calibration_taken, self.last_command("estimated_params")
        return taken if taken and taken.last_command("estimated_params") is block else self

    def take_starting_values(self) -> None:
        """Give each parameter that only estimated_params sets its starting value."""
        scope, taken = self.scope, {}
        for past in self.past_commands("estimated_params", "estimated_params_init"):
            if past.command.plain_names <= scope.parameters.keys():
                continue
            for row in past.command.rows:
                assert isinstance(row, syntax.FieldsRow)
                name = row.names[0].name
                if row.keyword or name in scope.parameters:
                    continue
                # Without a starting value of its own, a parameter starts at its prior's mean.
                shapes = [i for i, field in enumerate(row.fields) if is_prior_shape(field)]
                fields = row.fields[:1] + (row.fields[shapes[0] + 1 :][:1] if shapes else ())
                start = next((f for f in fields if f and not is_prior_shape(f)), None)
                if start and scope.symbols.kind_of(name) is Kind.PARAMETER:
                    taken[name] = past.scope.value(start)
        scope.parameters.update(taken)
        if taken and self.past[-1].command.keyword != "estimation":
            notes.note(f"estimated_params gives the starting values used for {', '.join(taken)}")

    def saved_file(self, name: str, place: Place | None) -> tuple[str, bytes] | None:
        """The name and the content of this data file, if an earlier line has saved it."""
        names = [name, *(name + ending for ending in (".m", ".mat", ".csv"))]
        self.folder.require_known(name, place)
        for key in (self.folder.resolved(each, ".") for each in names):
            if key in self.folder.saved:
                if saved := self.folder.saved[key]:
                    return key, saved.as_bytes(needed=self.scope.symbols.names())
                raise InputError(f"an earlier line deletes {key}", place)
        return None

    def require_up_to_date(self, name: str, place: Place | None) -> None:
        """For a reader that takes files only from the disk."""
        self.folder.require_known(name, place)
        for key, saved in self.folder.saved.items():
            if stem_of(key) == stem_of(name):
                raise out_of_date(name, place, saved.place if saved else None)

    def forget_results(self, unknown: Unknown) -> None:
        """Make unknown what earlier commands left in oo_, for one that would have replaced it."""
        scope = self.scope
        scope.oo = dict.fromkeys([*scope.oo, "dr"], unknown)
        scope.variables.update(
            {n: unknown for n, x in scope.variables.items() if isinstance(x, Lazy)}
        )


def is_prior_shape(field: syntax.Expression | None) -> bool:
    return isinstance(field, syntax.Name) and field.name.lower().endswith("_pdf")
