"""Dynare's parameter_set option: the values at which a command after an estimation works."""

from smallopen.dynare.estimation.preparation import EstimationProblem, Inputs, prepare_calibrated
from smallopen.dynare.estimation.specification import estimated_in
from smallopen.dynare.estimation.values import Values, put_values
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, did_you_mean
from smallopen.estimation.plausibility import examined
from smallopen.estimation.result import Estimate
from smallopen.estimation.targets import Target

_FOUND = ("posterior_mean", "posterior_median", "posterior_mode", "mle_mode")
_SETS = ("calibration", "prior_mean", "prior_mode", *_FOUND)


def leave_estimates(workspace: Workspace, estimate: Estimate, is_bayesian: bool) -> None:
    """As in Dynare, the file goes on at the posterior mean, or without draws at the mode."""
    statistics = ("mean", "median") if estimate.posterior else ()
    found = {f"posterior_{s}": {n: x[s] for n, x in estimate.posterior.items()} for s in statistics}
    found["posterior_mode" if is_bayesian else "mle_mode"] = dict(estimate.mode)
    sets = {name: {Target.of_label(n): x for n, x in own.items()} for name, own in found.items()}
    workspace.products["estimation"] = sets
    put_values(workspace, next(iter(sets.values())))


def prepared_at_set(
    snapshot: Snapshot, workspace: Workspace, usual: str | None
) -> EstimationProblem:
    """The model at the command's parameter_set, which `workspace` keeps for the commands after it.

    Without the option it is `usual`, and without that the last estimation's own.
    """
    assert snapshot.command is not None
    option = snapshot.command.option("parameter_set")
    found = workspace.products.get("estimation", {})
    chosen = option.value.value.lower() if option and option.value else None
    name = chosen or usual or next(iter(found), "calibration")
    place = option.position if option else None
    if name not in _SETS:
        raise InputError(f"there is no parameter_set {name}", place, hint=did_you_mean(name, _SETS))
    if name in _FOUND and name not in found:
        raise InputError(f"no estimation above this line has found a {name}", place)
    values: Values = found.get(name, {})
    if name.startswith("prior"):
        priors = {item.target: item.prior for item in estimated_in(workspace) if item.prior}
        if not priors:
            raise InputError(f"{name} needs priors in estimated_params", place)
        values = {t: p.mean if name == "prior_mean" else p.mode() for t, p in priors.items()}
    for changed in (workspace, snapshot.workspace):
        put_values(changed, values)
    prepared = prepare_calibrated(snapshot, Inputs())
    origin = prepared.origin if name == "calibration" else f"the {name.replace('_', ' ')}"
    examined(prepared.posterior, prepared.start, origin)
    return EstimationProblem(prepared.posterior, prepared.start, origin)
