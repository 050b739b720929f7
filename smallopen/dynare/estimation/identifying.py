"""identification: the values and the series that it examines, and what it leaves in oo_."""

import math
from dataclasses import replace

import numpy as np

from smallopen import limits, notes
from smallopen.dynare.estimation.data_request import DataRequest, observed_in
from smallopen.dynare.estimation.dependents import is_set_by_file, set_with_the_steady_state
from smallopen.dynare.estimation.options import OPTIONS
from smallopen.dynare.estimation.preparation import Inputs, prepare
from smallopen.dynare.estimation.sample import sample_of
from smallopen.dynare.estimation.smoothing import values_of_set
from smallopen.dynare.estimation.specification import calibrated_value, estimated_in
from smallopen.dynare.options import Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import leave_rule
from smallopen.dynare.statement import Report
from smallopen.dynare.steps import shown
from smallopen.errors import InputError
from smallopen.estimation.posterior import EstimationProblem, Sample
from smallopen.estimation.priors import Estimated
from smallopen.estimation.targets import Target, Values
from smallopen.identification.analysis import Criterion, identification_of
from smallopen.identification.result import Identification
from smallopen.language import syntax
from smallopen.matlab.values import Lazy, Value
from smallopen.model.symbols import Kind, Symbols
from smallopen.output.result import Result

_USUAL_PERIODS, _MOST_PERIODS, _MOST_DRAWS = 300, 100_000, 100_000


def identification(command: syntax.Command, snapshot: Snapshot) -> Report:
    """As in Dynare, the values that it examines stay for later commands."""
    workspace, frozen, options = snapshot.workspace, snapshot.frozen(), options_at(snapshot)
    inputs, lags = workspace.given_inputs, options.count("ar", 1)
    observe = DataRequest(observe=inputs(frozen).data.observe if inputs else None)
    found = Lazy(lambda: identified(frozen, Inputs(observe), lags=lags, seed=workspace.seed))
    before = workspace.scope.parameters.copy(), workspace.covariances.values.copy()
    workspace.leave_estimates(_values_of_command(snapshot)[0])
    has_moved = before != (workspace.scope.parameters, workspace.covariances.values)
    if has_moved and options.count("prior_mc", 1) <= 1:
        notes.note(
            "as in Dynare, identification leaves what is estimated at the values that it examines",
            command.position,
            hint="to keep the calibration, add parameter_set=calibration",
        )
    leave_rule(command, snapshot)
    workspace.scope.oo["identification"] = Lazy(lambda: _fields(found(), frozen.symbols))

    def report() -> list[Result]:
        OPTIONS["identification"].warn_of_left_out(options)
        return [shown(found(), True, options.draws and frozen.options.draws)]

    return report


def options_at(snapshot: Snapshot) -> Options:
    """Those of the identification command, if the snapshot is at one. No other's hold for it."""
    options = Options()
    if snapshot.command and snapshot.is_at("identification"):
        snapshot.check_options("identification")
        options.take(snapshot.command)
    return options


def identified(
    snapshot: Snapshot,
    inputs: Inputs,
    *,
    order: int | None = None,
    lags: int | None = None,
    periods: int | None = None,
    draws: int | None = None,
    seed: int = 0,
) -> Identification:
    """What is left at None is as the identification command has it, if the snapshot is at one."""
    options = options_at(snapshot)
    if lags is None and options.place("ar"):
        lags = options.count("ar", 1)
    if draws is None:
        draws = options.count("prior_mc", 1) if options.count("prior_mc", 1) > 1 else 0
    if draws < 0 or seed < 0:
        raise InputError("the draws and the seed must not be negative")
    limits.require_at_most(draws, _MOST_DRAWS, "the number of prior draws")
    criterion = Criterion(options.count("order", 1) if order is None else order, lags)
    return identification_of(_problem(snapshot, inputs, periods), criterion, draws, seed)


def _problem(snapshot: Snapshot, inputs: Inputs, periods: int | None) -> EstimationProblem:
    snapshot, own = snapshot.frozen(), options_at(snapshot)
    options, place = snapshot.options, snapshot.structure.system.equations[0].position
    # Whatever the filter's options, a level with a unit root tells of no parameter.
    options.set("lik_init", "3", place)
    if own.is_on("diffuse_filter"):
        options.set("nocheck", None, place)
    if own.place("prior_trunc"):
        options.settings["prior_trunc"] = own.settings["prior_trunc"]
    if snapshot.is_at("identification"):
        for name in ("prefilter", "datafile", "mode_file"):
            options.settings.pop(name, None)
    sample = _sample(snapshot, inputs, periods or own.count("periods", 0) or None)
    estimated = estimated_in(snapshot.workspace) or _everything(snapshot)
    problem = prepare(snapshot, inputs, sample=sample, declared=estimated)
    if not problem.posterior.estimated:
        raise InputError("there is no parameter to identify")
    if inputs.values is not None or not snapshot.is_at("identification"):
        return problem
    values, origin = _values_of_command(snapshot)
    start = [
        values[i.target] if i.target in values else calibrated_value(i.target, snapshot.workspace)
        for i in problem.posterior.estimated
    ]
    return replace(problem, start=np.where(np.isnan(start), problem.start, start), origin=origin)


def _values_of_command(snapshot: Snapshot) -> tuple[Values, str]:
    """By default they are the prior means, or without priors the starting values."""
    options, estimated = options_at(snapshot), estimated_in(snapshot.workspace)
    name = (options.text("parameter_set") or "prior_mean").lower()
    if estimated and name != "calibration" and not estimated[0].prior:
        return {item.target: item.start for item in estimated}, "the starting values"
    name = name if estimated else "calibration"
    values = values_of_set(name, snapshot.workspace, options.place("parameter_set"))
    return values, f"the {name.replace('_', ' ')}"


def _sample(snapshot: Snapshot, inputs: Inputs, periods: int | None) -> Sample:
    """The data, of which only the length and the gaps matter, or else so many blank periods."""
    request = inputs.data
    has_data = request.data is not None or request.sheet or request.sample
    if has_data and periods:
        raise InputError("give the number of periods or the data, not both")
    if has_data or inputs.error_share is not None:
        return sample_of(snapshot, request)
    if snapshot.options.text("datafile") and not periods:
        try:
            return sample_of(snapshot, request)
        except InputError as error:
            notes.note(f"a sample of {_USUAL_PERIODS} periods is assumed, since {error.message}")
    names, periods = observed_in(snapshot, request), periods or _USUAL_PERIODS
    if periods < 1:
        raise InputError("there must be 1 period or more")
    limits.require_at_most(periods, _MOST_PERIODS, "the number of periods")
    return Sample(names, np.zeros((periods, len(names))), np.zeros(len(names)), 1, 0, None)


def _everything(snapshot: Snapshot) -> list[Estimated]:
    """Without estimated_params: the sizes of the shocks that have one, and the parameters."""
    symbols, place = snapshot.symbols, snapshot.structure.system.equations[0].position
    derived = set_with_the_steady_state(snapshot)
    targets = [Target("stderr", (name,)) for name in symbols.names(Kind.SHOCK)]
    targets += [
        Target("", (name,))
        for name in symbols.names(Kind.PARAMETER)
        if not (name in derived or is_set_by_file(snapshot, name))
    ]
    found = [Estimated(t, place, calibrated_value(t, snapshot.workspace)) for t in targets]
    return [i for i in found if math.isfinite(i.start) and (i.start or not i.target.keyword)]


def _fields(found: Identification, symbols: Symbols) -> dict[str, Value]:
    lost = {name for group in found.unidentified for name in group}

    def name_in_dynare(label: str) -> str:
        target = Target.of_label(label)
        kind = {"": [], "stderr": ["SE"], "corr": ["CC"]}[target.keyword]
        return "_".join([*kind, *["EOBS"] * target.is_measurement_error(symbols), *target.names])

    return {
        "rank": float(found.rank),
        "unidentified": {name_in_dynare(name): float(name in lost) for name in found.values},
        "strength": {name_in_dynare(name): value for name, value in found.strength.items()},
    }
