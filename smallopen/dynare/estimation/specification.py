"""The `estimated_params` block and its kin: what is estimated, from where, under which prior."""

import math
from collections.abc import Iterator
from dataclasses import replace

from smallopen import notes
from smallopen.dynare.scope import Scope
from smallopen.dynare.workspace import PastCommand, Workspace, is_prior_shape
from smallopen.errors import InputError, Place, UnsupportedError, did_you_mean, known, listing
from smallopen.estimation.priors import (
    SHAPES,
    Estimated,
    ImpossiblePrior,
    InverseGamma2,
    Moments,
    Prior,
    Weibull,
)
from smallopen.estimation.targets import Target
from smallopen.language import syntax
from smallopen.model.covariances import pair

_BLOCKS = [f"estimated_params{kind}" for kind in ("", "_init", "_bounds", "_remove")]
_FORMS = "write NAME, START, LOW, HIGH, SHAPE, MEAN, STD; LOW, HIGH or all three may be left out"


_Rows = dict[tuple[str, ...], Estimated]


def estimated_in(workspace: Workspace) -> list[Estimated]:
    """What the blocks so far ask to have estimated, in their order, each with a starting value."""
    found: _Rows = {}
    from_calibration = False
    for past in workspace.past_commands(*_BLOCKS):
        block = past.checked()
        if block.keyword == "estimated_params":
            found = _replacing(found, _declared(past), block)
        else:
            from_calibration |= block.option("use_calibration") is not None
            _amend(found, past)
    with_prior = [item for item in found.values() if item.prior]
    if with_prior and (bare := [item for item in found.values() if not item.prior]):
        raise InputError(
            f"{bare[0].name} has no prior, although {with_prior[0].name} has one",
            bare[0].place,
            hint="give every row a prior, or none for maximum likelihood",
        )
    workspace = workspace.calibration() if from_calibration else workspace
    return [_started(item, workspace, from_calibration) for item in found.values()]


def _rows(past: PastCommand) -> Iterator[tuple[Target, syntax.FieldsRow]]:
    for row in past.command.rows:
        assert isinstance(row, syntax.FieldsRow)
        target = Target(row.keyword, tuple(name.name for name in row.names))
        if target.label.lower() == "dsge_prior_weight":
            raise UnsupportedError("dsge_prior_weight (a DSGE-VAR) is not supported", row.position)
        target.require_declared(past.scope.symbols, row.position)
        yield target, row


def _declared(past: PastCommand) -> _Rows:
    found: _Rows = {}
    for target, row in _rows(past):
        if target.key in found:
            raise InputError(f"{target.label} is estimated twice", row.position)
        found[target.key] = _read(target, row, past.scope)
    return found


def _replacing(earlier: _Rows, later: _Rows, block: syntax.Command) -> _Rows:
    dropped = [item.name for key, item in earlier.items() if key not in later]
    if dropped and not block.option("overwrite"):
        notes.warn(
            f"this block replaces the one before it, so it leaves out {listing(dropped)}",
            block.position,
            hint="Dynare 5 does the same, but Dynare 6 adds the blocks up; merge them for that",
        )
    return later


def _read(target: Target, row: syntax.FieldsRow, scope: Scope) -> Estimated:
    at = next((i for i, field in enumerate(row.fields) if is_prior_shape(field)), len(row.fields))
    before, after = row.fields[:at], row.fields[at + 1 :]
    if len(before) not in (0, 1, 3) or len(after) > 5:
        _numbers(before, scope, len(before))  # A misspelt shape is best reported as such.
        raise InputError("this row has too few or too many values", row.position, hint=_FORMS)
    start, low, high = _numbers(before, scope, 3)
    item = _bounded(Estimated(target, row.position, start), low, high, row.position)
    if at == len(row.fields):
        return item
    shape = row.fields[at]
    assert isinstance(shape, syntax.Name)
    if shape.name.lower() not in SHAPES:
        hint = did_you_mean(shape.name, SHAPES) or f"the shapes are {listing(SHAPES)}"
        raise InputError(f"there is no prior shape {shape.name}", shape.position, hint=hint)
    *moments, jump = _numbers(after, scope, 5)
    given = Moments(*moments)
    try:
        prior = SHAPES[shape.name.lower()](given)
    except (ImpossiblePrior, ArithmeticError) as error:
        why = error if isinstance(error, ImpossiblePrior) else "has numbers too large or too small"
        raise InputError(f"the {shape.name} prior of {item.name} {why}", shape.position) from None
    _warn_of_surprises(item, prior, given)
    return replace(item, prior=prior, jump=jump)


def _warn_of_surprises(item: Estimated, prior: Prior, given: Moments) -> None:
    ends = ((given.third, prior.low), (given.fourth, prior.high))
    if unused := [f"{end:g}" for end, own in ends if math.isfinite(end) and end != own]:
        notes.warn(
            f"as in Dynare 5, the {prior.shape} prior of {item.name} is not cut off at "
            f"{listing(unused)}",
            item.place,
            hint="beta_pdf takes both ends of its support",
        )
    if isinstance(prior, InverseGamma2) and prior.low:
        notes.warn(
            f"as in Dynare 5, the shift moves the prior mean of {item.name} to {prior.mean:g}",
            item.place,
        )
    if isinstance(prior, Weibull) and prior.low:
        notes.warn(
            f"the prior density of {item.name} is shifted as asked, which Dynare 5 omits to do",
            item.place,
        )


def _numbers(fields: tuple[syntax.Expression | None, ...], scope: Scope, count: int) -> list[float]:
    """`count` numbers, with NaN for those that are left out."""
    for field in fields:
        is_unknown = isinstance(field, syntax.Name) and not scope.symbols.get(field.name)
        if is_unknown and isinstance(field, syntax.Name) and f"{field.name.lower()}_pdf" in SHAPES:
            hint = f"did you mean {field.name.lower()}_pdf?"
            raise InputError(f"there is no prior shape {field.name}", field.position, hint=hint)
    values = [scope.number(field) if field else math.nan for field in fields]
    return values + [math.nan] * (count - len(values))


def _bounded(item: Estimated, low: float, high: float, place: Place) -> Estimated:
    low, high = -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
    if not low < high:
        raise InputError(
            f"the lower bound of {item.name}, {low:g}, is not below its upper bound, {high:g}",
            place,
            hint=_FORMS,
        )
    return replace(item, low=low, high=high)


def _amend(found: _Rows, past: PastCommand) -> None:
    keyword = past.command.keyword
    count = {"estimated_params_init": 1, "estimated_params_bounds": 2}.get(keyword, 0)
    for target, row in _rows(past):
        if len(row.fields) != count:
            wanted = ("only a name", "a name and a starting value", "a name and two bounds")[count]
            raise InputError(f"a row of {keyword} takes {wanted}", row.position)
        values = _numbers(row.fields, past.scope, count)
        if target.key not in found:
            notes.warn(
                f"{target.label} is in no estimated_params block above, so this row has no effect",
                row.position,
            )
        elif count == 1:
            found[target.key] = replace(found[target.key], start=values[0])
        elif count == 2:
            found[target.key] = _bounded(found[target.key], values[0], values[1], row.position)
        else:
            del found[target.key]


def _started(item: Estimated, workspace: Workspace, from_calibration: bool) -> Estimated:
    start, prior = item.start, item.prior
    if math.isnan(start) and (from_calibration or not prior):
        start = calibrated_value(item.target, workspace)
        if prior and prior.log_density(start) == -math.inf:
            # As in Dynare, a shock that is switched off starts at its prior's mean.
            start = math.nan if item.target.keyword == "stderr" and start == 0 else start
    if math.isnan(start) and prior:
        start = prior.mean
    if not math.isfinite(start):
        raise InputError(f"{item.name} has no starting value", item.place, hint=_FORMS)
    return replace(item, start=start)


def calibrated_value(target: Target, workspace: Workspace) -> float:
    """The value that the file has given so far, or NaN."""
    if not target.keyword:
        return known(workspace.scope.parameters.get(target.label, math.nan))
    names, covariances = pair(target.names[0], target.names[-1]), workspace.covariances
    if names in covariances.correlations:
        return known(covariances.correlations[names])
    if names not in covariances.values:
        return math.nan
    matrix = covariances.matrix(target.names)
    if target.keyword == "stderr":
        return math.sqrt(matrix[0, 0])
    size = math.sqrt(matrix[0, 0] * matrix[1, 1])
    return float(matrix[0, 1]) / size if size else math.nan
