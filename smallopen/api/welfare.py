"""Ranking scenarios by welfare."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from smallopen.api.model import Model, earlier_result, explained, traced
from smallopen.api.scenarios import Scenarios, sources_of
from smallopen.dynare.policy.bounds_choices import BoundsChoices
from smallopen.dynare.program import STOCHASTIC
from smallopen.dynare.scenarios import BASELINE, in_scenario
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import snapshot_at
from smallopen.errors import UnsupportedError
from smallopen.model.symbols import Kind
from smallopen.output import provenance
from smallopen.output.json_files import GivenValues
from smallopen.output.result import Names, choose
from smallopen.parallel.workers import Progress
from smallopen.perturbation.solve import Perturbation, require_supported_order
from smallopen.policy.at_bounds import BoundedSample, Samples, refuse_utility
from smallopen.policy.bounded_losses import BoundedLosses
from smallopen.policy.criterion import Criterion, review_order
from smallopen.policy.loss import Loss
from smallopen.policy.preferences import Preferences
from smallopen.policy.valuation import Valuation
from smallopen.policy.welfare_result import Losses, Welfare

if TYPE_CHECKING:
    from smallopen.estimation.draws import GivenPosterior


@traced
def welfare(
    model: Model,
    vs: Scenarios | None = None,
    *,
    utility: str | None = None,
    loss: str | None = None,
    discount: str | None = None,
    consumption: str | None = None,
    order: int | None = None,
    values: GivenValues | None = None,
    shocks: Names | None = None,
    label: str = BASELINE,
    posterior: "GivenPosterior | None" = None,
    coverage: float = 0.9,
    bounds: bool | None = None,
    samples: int | None = None,
    periods: int | None = None,
    drop: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Welfare | Losses:
    """The welfare of `model` and of each scenario in `vs`, with the scenarios' gains over it.

        welfare(model, {"peg": model.vary(RULE="PEG")}).unconditional["peg"].gain

    `utility`, `loss`, `discount` and `consumption` replace the rows of the file's welfare block.
    A loss is taken at order 1 unless `order` is higher, and a utility at order 2. If `shocks` are
    named, all others are switched off. `label` is the baseline's name.

    With a `posterior`, the numbers are means over its draws, and each gain has a band that holds
    `coverage` of them, and the probability that it is positive.

    With `bounds`, which are on where a file has occbin_constraints, a loss honours the model's
    bounds. Their effect is simulated on `samples` paths of `periods` periods after `drop` more,
    with the same `seed` in every scenario, and each loss has a standard error.
    """
    criterion = Criterion(utility, loss, discount, consumption)
    earlier = earlier_result(values, posterior)
    sources = sources_of(model, vs, label, earlier, also_read=criterion.names())
    if posterior is not None:
        from smallopen.dynare.earlier.draws import posterior_draws, with_progress
        from smallopen.dynare.policy import posterior_welfare

        draws = with_progress(posterior_draws(sources, posterior, coverage), progress)
    others = {name: own.provenance() for name, own in sources.items() if name != label}
    provenance.record(scenarios=provenance.current().beside(others))
    sources, kept = _with_only(shocks, sources)
    if order is not None:
        require_supported_order(order)
    is_loss = criterion.is_loss(sources[label].program.structure)
    choices = BoundsChoices(bounds, samples, periods, drop, seed)
    simulation = choices.samples_for(sources.values(), order)
    if simulation and not is_loss:
        raise refuse_utility()
    if simulation and posterior is not None:
        hint = "give the mode with --values, or use --no-bounds"
        raise UnsupportedError(
            "a loss with bounds over posterior draws is not supported", hint=hint
        )
    review_order(order, is_loss=is_loss)
    criterion.warn_of_unused(welfare=not is_loss, loss=is_loss)
    found: Welfare | Losses
    order = min(order or 1, 2)
    if simulation:
        found = _bounded_losses(sources, criterion, simulation)
    elif posterior is None:
        found = _losses(sources, criterion, order) if is_loss else _utilities(sources, criterion)
    elif is_loss:
        found = posterior_welfare.loss_bands(sources, criterion, order, draws, coverage)
    else:
        found = posterior_welfare.utility_bands(sources, criterion, draws, coverage)
    return replace(found, shocks=kept)


def _with_only(
    shocks: Names | None, sources: dict[str, ModelSource]
) -> tuple[dict[str, ModelSource], tuple[str, ...]]:
    """The sources with all other shocks off, so that agents do not expect them either."""
    declared = {name: own.symbols.names(Kind.SHOCK) for name, own in sources.items()}
    kept = choose(shocks or (), [shock for own in declared.values() for shock in own], "shock")
    if not kept:
        return sources, ()
    off = {
        name: {f"stderr({s})": 0 for s in own if s not in kept} for name, own in declared.items()
    }
    return {name: source.changed(off[name]) for name, source in sources.items()}, kept


def _losses(sources: Mapping[str, ModelSource], criterion: Criterion, order: int) -> Losses:
    totals, terms = {}, {}
    for name, source in sources.items():
        with in_scenario(name, sources):
            loss = Loss.of(source.program.structure, criterion)
            snapshot, found = _solved(source, order)
            totals[name] = loss.total(snapshot, found, order)
            terms[name] = loss.by_term(snapshot, found, order)
    return Losses(totals, terms)


def _bounded_losses(
    sources: Mapping[str, ModelSource], criterion: Criterion, samples: Samples
) -> BoundedLosses:
    totals, terms, binding = {}, {}, {}
    for name, source in sources.items():
        with in_scenario(name, sources):
            loss = Loss.of(source.program.structure, criterion)
            snapshot, found = _solved(replace(source, bounds=True), 1)
            linear = loss.total(snapshot, found, 1, bounds=True), loss.by_term(snapshot, found, 1)
            sample = BoundedSample(snapshot, found, samples)
            total, by_term = loss.added(snapshot, found, sample)
            totals[name], binding[name] = linear[0] + total, sample.binding
            terms[name] = {term: part + by_term[term] for term, part in linear[1].items()}
    return BoundedLosses.of(totals, terms, binding, samples)


def _utilities(sources: Mapping[str, ModelSource], criterion: Criterion) -> Welfare:
    valuations = {}
    for name, source in sources.items():
        with in_scenario(name, sources):
            # An error in the utility is reported before the model is solved.
            Preferences.of(source.program.structure, criterion)
            valuations[name] = Valuation(*_solved(source, 2), criterion)
    baseline = next(iter(valuations.values()))
    unconditional, conditional = (
        {name: baseline.standing_of(other, from_start) for name, other in valuations.items()}
        for from_start in (False, True)
    )
    return Welfare(unconditional, conditional)


def _solved(source: ModelSource, order: int) -> tuple[Snapshot, Perturbation]:
    with explained(source):
        snapshot = snapshot_at(source)
        snapshot.check_options(*STOCHASTIC)
        return snapshot, snapshot.solve(order=order)
