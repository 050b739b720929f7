"""The likelihood of data under a model."""

from collections.abc import Mapping
from os import PathLike
from typing import Any, TypeAlias

from smallopen import notes
from smallopen.api.explaining import explained
from smallopen.api.loading import AnyPath, read_json
from smallopen.api.model import Model, source_of
from smallopen.dynare.estimation.preparation import EstimationProblem, Inputs, prepare
from smallopen.dynare.estimation.values import checked_values
from smallopen.dynare.snapshot import Job
from smallopen.errors import listing
from smallopen.estimation.likelihood import Likelihood
from smallopen.estimation.plausibility import examined, require_in_support
from smallopen.estimation.sample import Data
from smallopen.estimation.targets import Target
from smallopen.model.symbols import Symbols

GivenValues: TypeAlias = AnyPath | Mapping[str, float]
"""Numbers by `alpha`, `stderr(e)` or `corr(e,u)`, or a JSON file of them or of an estimate."""


def likelihood(
    model: Model,
    *,
    data: Data | None = None,
    values: GivenValues | None = None,
    measurement_error_share: float | None = None,
) -> Likelihood:
    """The log likelihood and log prior at the starting values, or at `values`.

    `data` replaces the file's datafile, and `values` its mode_file. `measurement_error_share`
    makes each measurement error's variance that share of its series' sample variance.
    """
    source = source_of(model)
    inputs = inputs_of(source.symbols, data, values, measurement_error_share)
    with explained(source, Job.ESTIMATION):
        return likelihood_of(prepare(source.snapshot(Job.ESTIMATION), inputs))


def likelihood_of(prepared: EstimationProblem) -> Likelihood:
    posterior, start = prepared.posterior, prepared.start
    require_in_support(posterior, start)
    _, log_likelihood = examined(posterior, start, prepared.origin)
    named = dict(zip(posterior.names, start.tolist(), strict=True))
    if outside := [i.name for i in posterior.estimated if not i.low <= named[i.name] <= i.high]:
        notes.warn(f"{prepared.origin} are outside the bounds for {listing(outside)}")
    note = f"At {prepared.origin}, on {posterior.sample.description}."
    return Likelihood(log_likelihood, posterior.log_prior(start), named, note)


def inputs_of(
    symbols: Symbols, data: Data | None, values: GivenValues | None, error_share: float | None
) -> Inputs:
    if values is None:
        return Inputs(data, None, error_share)
    content, source = _content(values)
    checked = checked_values(content, source, symbols)
    earlier = content.get("measurement_error_share") if "mode" in content else None
    if isinstance(earlier, int | float) and error_share is None:
        notes.warn(
            f"the estimate in {source} was made with measurement errors that are left out here",
            hint=f"add --measurement-error-share {earlier:g}",
        )
    return Inputs(data, checked, error_share)


def read_values(values: GivenValues, symbols: Symbols) -> dict[Target, float]:
    return checked_values(*_content(values), symbols)


def _content(values: GivenValues) -> tuple[Any, str]:
    if isinstance(values, str | PathLike):
        return read_json(values), str(values)
    return values, "the values"
