"""The first evaluation, which explains what is wrong and warns of data that do not fit."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.errors import DeterminacyError, InputError, SoeError, counted, diagnostic, listing
from smallopen.estimation.drifts import warn_of_drifts
from smallopen.estimation.misfit import PriorRange, warn_of_misfit
from smallopen.estimation.posterior import Point, Posterior
from smallopen.numerics.linear import cholesky_factor
from smallopen.numerics.rounding import SIX_DIGITS, rounded_otherwise
from smallopen.perturbation.rule import in_units
from smallopen.perturbation.units import units_of
from smallopen.statespace.diffuse import drifting_variables
from smallopen.statespace.square_root import Singular
from smallopen.statespace.system import Start, StateSpace

_ZERO_MEAN = 1e-9
_RANK = 1e-9
_ANY_FREQUENCY = 1.3 + 0.7j
"""A point that is no root of any model, at which the transfer function has its generic rank."""


def examined(posterior: Posterior, values: Vector, origin: str) -> tuple[Point, float]:
    """The model at `values` and its log likelihood, or an error that says why there is none."""
    try:
        point = posterior.solve(values)
    except SoeError as error:
        if isinstance(error, DeterminacyError) and (cause := _unit_root(posterior, values)):
            raise cause from None
        if posterior.estimated:
            error.related += (diagnostic("note", f"this happened at {origin}"),)
        raise
    if not all(np.isfinite(x).all() for x in (point.space.rule.covariance, point.space.errors)):
        raise InputError(f"a variance is too large to compute with at {origin}")
    _require_no_constant(posterior, point)
    try:
        with np.errstate(all="ignore"):
            value = posterior.log_likelihood(point)
    except Singular:
        raise _singularity(posterior, point, _tied_series(posterior, point)) from None
    is_complete = np.isfinite(posterior.sample.values).all()
    if is_complete and (tied := _tied_series(posterior, point)):
        raise _singularity(posterior, point, tied)
    if not math.isfinite(value):
        raise InputError(f"the likelihood is not a number at {origin}")
    _warn_of_lost_digits(posterior, point, value)
    prior_range = PriorRange(posterior, values, point)
    warn_of_drifts(posterior, point, prior_range)
    warn_of_misfit(posterior, point, _in_own_units(posterior, point), prior_range)
    return point, value


def require_in_support(posterior: Posterior, values: Vector) -> None:
    for item, value in zip(posterior.estimated, values.tolist(), strict=True):
        prior = item.prior
        if prior and prior.log_density(value) == -math.inf:
            raise InputError(
                f"{item.name} is {value:g}, where its {prior.shape} prior has no density",
                item.place,
                hint=f"it must lie between {prior.low:g} and {prior.high:g}",
            )


def _unit_root(posterior: Posterior, values: Vector) -> DeterminacyError | None:
    """The error, if the model fails only because the stationary start cannot have such a root."""
    if posterior.settings.start is not Start.STATIONARY or posterior.settings.stable_up_to:
        return None
    shocks, series = len(posterior.model.structure.system.shocks), len(posterior.observed)
    try:
        found = posterior.model.solve(posterior.parameters(values), covariance=np.eye(shocks))
    except SoeError:
        return None
    errors = np.zeros((series, series))
    space = StateSpace(found.rule, posterior.observed, errors, Start.DIFFUSE, units=found.units)
    drifting = drifting_variables(space, np.isfinite(posterior.sample.values))[0]
    names = listing(compress(posterior.variables, drifting))
    hint = "add diffuse_filter to the command"
    if names and not drifting[posterior.observed].any():
        hint = f"no observed series has this root, so remove {names} from the model, or {hint}"
    return DeterminacyError(
        f"the model has a unit root{f' in {names}' * bool(names)}, so the filter has no stationary "
        "distribution to start from",
        posterior.settings.places.get("command"),
        hint=hint,
    )


def _require_no_constant(posterior: Posterior, point: Point) -> None:
    means = point.space.rule.steady[posterior.observed]
    names = [n for n, x in zip(posterior.sample.names, means, strict=True) if abs(x) > _ZERO_MEAN]
    if posterior.settings.prefilter and names:
        raise InputError(
            f"prefilter demeans the data, but the model's mean of {listing(names)} is not zero",
            posterior.settings.places.get("prefilter"),
            hint="drop prefilter, or take the constants out of the observed variables",
        )


def _in_own_units(posterior: Posterior, point: Point) -> tuple[StateSpace, Vector]:
    """The system with every variable in its own unit, and the observed series' units."""
    space, declared = point.space, len(posterior.variables)
    units = units_of(point.found, declared, posterior.settings.loglinear)
    rule, observed = in_units(space.rule.keeping(np.arange(declared)), units), units[space.observed]
    return replace(space, rule=rule, errors=space.errors / np.outer(observed, observed)), observed


def _tied_series(posterior: Posterior, point: Point) -> list[str]:
    """The series among which the model has an exact relation, at any leads and lags."""
    space = _in_own_units(posterior, point)[0]
    a, b, c, d = space.matrices()
    transfer = d + c @ np.linalg.solve(_ANY_FREQUENCY * np.eye(len(a)) - a, b)
    shocks = cholesky_factor(space.rule.covariance)
    sources = np.hstack([transfer @ shocks, cholesky_factor(space.errors)])
    sizes = np.linalg.norm(sources, axis=1, keepdims=True)
    is_still = sizes <= 1e-14 * sizes.max()
    directions, strengths, _ = np.linalg.svd(sources / np.where(is_still, np.inf, sizes))
    weights = np.abs(directions[:, strengths < _RANK]).max(axis=1, initial=0)
    return [name for name, x in zip(posterior.sample.names, weights, strict=True) if x > 1e-6]


def _singularity(posterior: Posterior, point: Point, tied: list[str]) -> InputError:
    space, names = point.space, posterior.sample.names
    shocks, errors = (np.count_nonzero(np.diag(m)) for m in (space.rule.covariance, space.errors))
    structure = posterior.model.structure
    lists = structure.commands("observables") or structure.commands("varobs")
    what = (
        f"the model ties {listing(tied or names, 20)} together {'' if tied else 'almost '}exactly"
    )
    return InputError(
        f"stochastic singularity: {f'no shock moves {tied[0]}' if len(tied) == 1 else what}",
        lists[0].position if lists and names == structure.observed else None,
        details=[
            f"{counted(len(names), 'observed variable')}, for {counted(int(shocks), 'shock')} "
            f"with a variance and {counted(int(errors), 'measurement error')}"
        ],
        hint="observe one fewer of these, or add a shock or a measurement error "
        "(see --measurement-error-share)",
    )


@np.errstate(all="ignore")
def _warn_of_lost_digits(posterior: Posterior, point: Point, value: float) -> None:
    """Warn if the last bits of the rule decide the sixth digit of the log likelihood."""
    space, error = point.space, 0.0
    for first in rounded_otherwise(space.rule.first):
        other = replace(point, space=replace(space, rule=replace(space.rule, first=first)))
        try:
            error = np.maximum(error, abs(posterior.log_likelihood(other) - value))
        except (Singular, np.linalg.LinAlgError):
            error = math.inf
    # The log likelihood is a sum over the observations, and can be near zero by chance.
    if not error <= SIX_DIGITS * max(abs(value), len(posterior.sample.values)):
        notes.warn(
            "rounding leaves the log likelihood in doubt"
            + f" by about {error:.1g}" * math.isfinite(error),
            hint="look for persistent roots close together, or series that move almost in step",
        )
