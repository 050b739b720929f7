"""calib_smoother and shock_decomposition: what they compute, and what they leave."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.dynare.estimation import settings
from smallopen.dynare.estimation.preparation import Inputs, prepare_calibrated
from smallopen.dynare.estimation.specification import estimated_in
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import leave_rule, leave_steady_state
from smallopen.dynare.statement import Report
from smallopen.dynare.steps import shown
from smallopen.dynare.structs import estimates
from smallopen.dynare.workspace import ESTIMATED_SETS, Workspace
from smallopen.errors import InputError, Place, SoeError, Unknown, did_you_mean
from smallopen.estimation import inference
from smallopen.estimation.plausibility import examined
from smallopen.estimation.posterior import EstimationProblem, Posterior
from smallopen.estimation.targets import Values
from smallopen.forecasting.history import history_of
from smallopen.language import syntax
from smallopen.matlab.values import Lazy, lazy_fields
from smallopen.model.shock_groups import Groups, groups_in, groups_named
from smallopen.model.symbols import Kind
from smallopen.output.result import Names, Result, Selection
from smallopen.statespace.result import Smoothed

_SETS = ("calibration", "prior_mean", "prior_mode", *ESTIMATED_SETS)
_UNGROUPED = "other shocks"


def calib_smoother(command: syntax.Command, snapshot: Snapshot) -> Report:
    """As in Dynare, the values of its parameter_set stay for later commands."""
    problem = at_parameter_set(command, snapshot)

    def report() -> list[Result]:
        settings.note_filtered_variables(snapshot.options)
        return as_shown(snapshot, [_smoothed(snapshot, problem())])

    return report


def shock_decomposition(command: syntax.Command, snapshot: Snapshot) -> Report:
    """As in Dynare, it leaves the rule and the history at its parameter_set, but not the values."""
    own, scope = snapshot.frozen(), snapshot.workspace.scope
    problem, groups = at_parameter_set(command, own), _groups(own)
    scope.oo, scope.levels = own.workspace.scope.oo, own.workspace.scope.levels
    initial, draws = snapshot.options.count("init_state", 0), not command.option("nograph")
    scope.oo["shock_decomposition"] = Lazy(lambda: estimates.decomposition(problem(), initial))
    return lambda: as_shown(snapshot, [_smoothed(snapshot, problem(), groups, initial)], draws)


def inputs_in_run(snapshot: Snapshot) -> Inputs:
    """What the caller of a run has given for its commands with data."""
    given = snapshot.workspace.given_inputs
    return given(snapshot) if given else Inputs()


def leave_smoother(snapshot: Snapshot, given: Callable[[], tuple[Posterior, Matrix]]) -> None:
    """Leave the smoothed, updated and filtered variables, averaged over the rows of the matrix."""
    options = snapshot.options
    if options.is_on("filtered_vars") and not options.is_on("filter_step_ahead"):
        options.settings["filter_step_ahead"] = replace(options.settings["filtered_vars"], text="1")
    steps = [int(k) for k in options.numbers("filter_step_ahead")]
    steps = [] if steps == [0] else steps
    if any(k < 1 for k in steps):
        raise InputError("filter_step_ahead counts from 1", options.place("filter_step_ahead"))
    uncertainty = options.is_on("smoothed_state_uncertainty")
    fields = lazy_fields(
        estimates.SMOOTHER_FIELDS, lambda: estimates.smoother_fields(*given(), steps, uncertainty)
    )
    snapshot.workspace.scope.oo.update(fields)


def leave_starting_steady_state(snapshot: Snapshot) -> None:
    """Every command with data sets oo_.steady_state at the starting values of what is estimated."""
    with notes.silenced(), suppress(SoeError):
        starts = {i.name: i.start for i in estimated_in(snapshot.workspace) if not i.target.keyword}
        steady = snapshot.steady(starts | dict(snapshot.workspace.overrides))
        leave_steady_state(snapshot, lambda: steady)
        snapshot.workspace.steady_state_in_logs = False


def with_reported(
    snapshot: Snapshot, posterior: Posterior, variables: Names | None = None
) -> tuple[Posterior, Selection]:
    """With the expressions among `variables`, or else the report block, as further variables."""
    assert isinstance(posterior.model, Snapshot)
    model = posterior.model.reporting(variables)
    posterior = Posterior(model, posterior.estimated, posterior.sample, posterior.settings)
    return posterior, settings.select(snapshot.reporting(variables), posterior, variables)


def as_shown(snapshot: Snapshot, results: Iterable[Result], draws: bool = True) -> list[Result]:
    # An earlier stoch_simul's noprint is not meant to hide an estimation.
    prints = not (snapshot.command and snapshot.command.option("noprint"))
    return [shown(result, prints, draws and snapshot.options.draws) for result in results]


def values_of_set(name: str, workspace: Workspace, place: Place | None) -> Values:
    if name not in _SETS:
        raise InputError(f"there is no parameter_set {name}", place, hint=did_you_mean(name, _SETS))
    if name.startswith("prior"):
        priors = {item.target: item.prior for item in estimated_in(workspace) if item.prior}
        if not priors:
            raise InputError(f"{name} needs priors in estimated_params", place)
        return {t: p.mean if name == "prior_mean" else p.mode() for t, p in priors.items()}
    if name in ESTIMATED_SETS and name not in workspace.parameter_sets:
        raise InputError(f"no estimation above this line has found a {name}", place)
    if isinstance(values := workspace.parameter_sets.get(name, {}), Unknown):
        raise values.error
    return values


def at_parameter_set(
    command: syntax.Command, snapshot: Snapshot, name: str = ""
) -> Lazy[EstimationProblem]:
    """Move the workspace to the set `name`, or the option's, or else the last estimation's."""
    workspace, options = snapshot.workspace, snapshot.options
    usual = next(
        (name for name in ESTIMATED_SETS if name in workspace.parameter_sets), "calibration"
    )
    name = (name or options.text("parameter_set") or usual).lower()
    workspace.leave_estimates(values_of_set(name, workspace, options.place("parameter_set")))
    frozen, _ = leave_rule(command, snapshot)
    leave_starting_steady_state(snapshot)

    def checked() -> EstimationProblem:
        found = prepare_calibrated(frozen, replace(inputs_in_run(frozen), values=None))
        origin = found.origin if name == "calibration" else f"the {name.replace('_', ' ')}"
        examined(found.posterior, found.start, origin)
        return replace(found, origin=origin)

    problem = Lazy(checked)
    leave_smoother(snapshot, lambda: (problem().posterior, problem().start[None]))
    return problem


def _smoothed(
    snapshot: Snapshot,
    problem: EstimationProblem,
    groups: Groups | None = None,
    initial_periods: int = 0,
) -> Smoothed:
    posterior, selection = with_reported(snapshot, problem.posterior)
    draws = problem.start[None]
    shown = inference.presentation(posterior, draws, problem.origin, selection)
    pasts = inference.pasts(posterior, draws, initial_periods=initial_periods)
    return history_of(pasts, replace(shown, groups=groups))


def _groups(snapshot: Snapshot) -> Groups | None:
    if not (place := snapshot.options.place("use_shock_groups")):
        return None
    shocks = snapshot.symbols.names(Kind.SHOCK)
    named = groups_in((past.command for past in snapshot.workspace.past), shocks)
    name = snapshot.options.text("use_shock_groups") or "default"
    return groups_named(name, named, shocks, _UNGROUPED, place)
