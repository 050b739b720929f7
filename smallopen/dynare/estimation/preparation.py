"""From a snapshot and the caller's choices to a posterior and its starting values."""

import math
from dataclasses import field, replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.dynare.estimation import settings
from smallopen.dynare.estimation.data_request import DataRequest
from smallopen.dynare.estimation.dependents import require_fixed_variances, warn_of_dependents
from smallopen.dynare.estimation.mode_file import read_mode_file
from smallopen.dynare.estimation.sample import sample_of
from smallopen.dynare.estimation.specification import estimated_in
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, listing
from smallopen.estimation.posterior import EstimationProblem, Posterior, Sample
from smallopen.estimation.priors import Estimated
from smallopen.estimation.targets import Values
from smallopen.language import syntax
from smallopen.model.symbols import Kind
from smallopen.output import provenance
from smallopen.records import value_record

_STARTING, _CALIBRATED = "the starting values", "the file's values"


@value_record
class Inputs:
    """What the caller gives in place of the file's datafile, mode_file and measurement errors."""

    data: DataRequest = field(default_factory=DataRequest)
    values: Values | None = None
    error_share: float | None = None


def prepare(
    snapshot: Snapshot,
    inputs: Inputs,
    *,
    mode_file: bool = True,
    sample: Sample | None = None,
    declared: list[Estimated] | None = None,
) -> EstimationProblem:
    """`sample` and `declared` stand in for the data and for estimated_params."""
    settings.require_supported(snapshot)
    snapshot = replace(snapshot, workspace=snapshot.workspace.copy())
    declared = declared or estimated_in(snapshot.workspace)
    if not snapshot.workspace.past_commands("estimated_params"):
        _warn_of_later_block(snapshot)
    values, origin = inputs.values or {}, _STARTING
    if inputs.values is not None:
        origin = "the given values"
    elif mode_file and declared and snapshot.options.text("mode_file"):
        values, origin = read_mode_file(snapshot, declared), "the values of the mode file"
    sample = sample or sample_of(snapshot, inputs.data)
    observed = _without_unobserved(snapshot, declared, sample)
    estimated = _not_overridden(snapshot, observed, inputs.error_share is not None)
    given = {target.key: value for target, value in values.items()}
    if values and (absent := [item.name for item in estimated if item.target.key not in given]):
        notes.warn(f"{origin} leave out {listing(absent)}, so their starting values are used")
    _take_other_values(snapshot, values, declared)
    if inputs.error_share is not None:
        _set_errors(snapshot, sample, inputs.error_share)
    require_fixed_variances(snapshot, estimated)
    warn_of_dependents(snapshot, [item.target for item in estimated])
    start = np.array([given.get(item.target.key, item.start) for item in estimated])
    return _problem(snapshot, estimated, sample, start, origin)


def prepare_calibrated(snapshot: Snapshot, inputs: Inputs) -> EstimationProblem:
    """As `prepare`, with nothing estimated: the model as the file's state has it."""
    settings.require_supported(snapshot)
    snapshot = replace(snapshot, workspace=snapshot.workspace.copy())
    sample = sample_of(snapshot, inputs.data)
    _without_unobserved(snapshot, [], sample)
    snapshot.workspace.leave_estimates(inputs.values or {})
    if inputs.error_share is not None:
        _set_errors(snapshot, sample, inputs.error_share)
    origin = _CALIBRATED if inputs.values is None else "the given values"
    return _problem(snapshot, [], sample, np.zeros(0), origin)


def require_estimated(problem: EstimationProblem) -> None:
    if not problem.posterior.estimated:
        hint = "list the parameters in an estimated_params block, above the command"
        raise InputError("there is nothing to estimate", hint=hint)


def _warn_of_later_block(snapshot: Snapshot) -> None:
    for block in snapshot.program.statements:
        if isinstance(block, syntax.Command) and block.keyword == "estimated_params":
            notes.warn(
                "this block is not used, since it comes after the command at which soe stops",
                block.position,
                hint="put an estimation command after it, or choose a later one with --at",
            )
            return


def _without_unobserved(
    snapshot: Snapshot, declared: list[Estimated], sample: Sample
) -> list[Estimated]:
    """What is estimated, less the measurement errors of series that --observe has left out."""
    structure = snapshot.structure
    dropped = {*structure.varobs, *structure.observed}.difference(sample.names)
    named = [(item.target.names, item.place) for item in declared if item.target.keyword]
    for names, place in (*named, *snapshot.workspace.covariances.places.items()):
        for name in (name for name in names if name not in dropped):
            if snapshot.symbols.kind_of(name) is Kind.VARIABLE and name not in sample.names:
                raise InputError(
                    f"{name} has a measurement error, but varobs does not name it", place
                )
    if idle := [item.name for item in declared if dropped.intersection(item.target.names)]:
        notes.note(f"{listing(idle)} will not be estimated, for lack of the observed series")
    return [item for item in declared if item.name not in idle]


def _not_overridden(
    snapshot: Snapshot, declared: list[Estimated], errors_set: bool
) -> list[Estimated]:
    held = [item.name for item in declared if item.name in snapshot.workspace.overrides]
    if held:
        notes.note(f"the value that you set for {listing(held)} is held fixed, and not estimated")
    errors = [
        i.name for i in declared if errors_set and i.target.is_measurement_error(snapshot.symbols)
    ]
    if errors:
        notes.note(f"--measurement-error-share takes the place of the estimated {listing(errors)}")
    return [item for item in declared if item.name not in (*held, *errors)]


def _take_other_values(snapshot: Snapshot, values: Values, declared: list[Estimated]) -> None:
    keys = {item.target.key for item in declared}
    others = {target: value for target, value in values.items() if target.key not in keys}
    if others:
        names = listing(target.label for target in others)
        notes.note(f"though not in estimated_params, the values given for {names} are used")
        snapshot.workspace.leave_estimates(others)


def _set_errors(snapshot: Snapshot, sample: Sample, share: float) -> None:
    if not 0 <= share < math.inf:
        raise InputError("the share of measurement errors must be 0 or more")
    covariances, errors = snapshot.workspace.covariances, dict[str, float]()
    for entries in (covariances.values, covariances.correlations):
        for names in [names for names in entries if names[0] in sample.names]:
            del entries[names]
    for name, variance in zip(sample.names, sample.variances().tolist(), strict=True):
        if math.isnan(variance):
            raise InputError(f"{name} has too few observations for a sample variance")
        covariances.values[name, name] = errors[name] = share * variance
    provenance.record(
        data={**provenance.current().facts.get("data", {}), "error_variances": errors}
    )


def _problem(
    snapshot: Snapshot, estimated: list[Estimated], sample: Sample, start: Vector, origin: str
) -> EstimationProblem:
    chosen = settings.likelihood_settings(snapshot, sample.names)
    posterior = Posterior(snapshot, estimated, sample, chosen)
    return EstimationProblem(posterior, start, origin, origin not in (_STARTING, _CALIBRATED))
