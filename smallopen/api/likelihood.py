"""The likelihood of data under a model."""

from collections.abc import Mapping
from os import PathLike
from typing import TypeAlias

from smallopen import notes
from smallopen.api.explaining import explained
from smallopen.api.loading import AnyPath, read_json
from smallopen.api.model import Model, recipe_of
from smallopen.errors import listing
from smallopen.estimation.plausibility import examined, require_in_support
from smallopen.estimation.preparation import Inputs, Prepared, prepare
from smallopen.estimation.sample import Data
from smallopen.estimation.targets import Target
from smallopen.estimation.values import checked_values
from smallopen.model.symbols import Symbols
from smallopen.results.likelihood import Likelihood
from smallopen.script.case import Job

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
    recipe = recipe_of(model)
    inputs = Inputs(data, read_values(values, recipe.symbols), measurement_error_share)
    with explained(recipe, Job.ESTIMATION):
        return likelihood_of(prepare(recipe.case(Job.ESTIMATION), inputs))


def likelihood_of(prepared: Prepared) -> Likelihood:
    posterior, start = prepared.posterior, prepared.start
    require_in_support(posterior, start)
    _, log_likelihood = examined(posterior, start, prepared.origin)
    named = dict(zip(posterior.names, start.tolist(), strict=True))
    if outside := [i.name for i in posterior.estimated if not i.low <= named[i.name] <= i.high]:
        notes.warn(f"{prepared.origin} are outside the bounds for {listing(outside)}")
    note = f"At {prepared.origin}, on {posterior.sample.description}."
    return Likelihood(log_likelihood, posterior.log_prior(start), named, note)


def read_values(values: GivenValues | None, symbols: Symbols) -> dict[Target, float] | None:
    if isinstance(values, str | PathLike):
        return checked_values(read_json(values), str(values), symbols)
    return None if values is None else checked_values(values, "the values", symbols)
