"""Finding the best simple rule."""

from smallopen.api.model import Model, earlier_result, explained, traced
from smallopen.api.scenarios import Scenarios, sources_of
from smallopen.dynare.commands.optimal_policy import optimal_simple_rule
from smallopen.dynare.policy.bounds_choices import BoundsChoices
from smallopen.dynare.policy.rule_search import Bounds, Search, at_its_best, each_at_its_best
from smallopen.dynare.scenarios import BASELINE
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import InputError, UnsupportedError
from smallopen.output.json_files import GivenValues
from smallopen.parallel.workers import Progress
from smallopen.policy.criterion import Criterion
from smallopen.policy.optimum import Optima, Optimum
from smallopen.policy.sweep import without_repeats

_MOST_STARTS = 10_000


@traced
def optimize(
    model: Model,
    over: Bounds | None = None,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    vs: Scenarios | None = None,
    each: bool = False,
    label: str = BASELINE,
    starts: int | None = None,
    values: GivenValues | None = None,
    order: int | None = None,
    utility: str | None = None,
    loss: str | None = None,
    discount: str | None = None,
    consumption: str | None = None,
    bounds: bool | None = None,
    samples: int | None = None,
    periods: int | None = None,
    drop: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Optimum | Optima:
    """Find the best values of the parameters in `over`, among those that give a unique solution.

        optimize(model, {"phi_pi": (1, 5), "phi_y": (0, 2)}).parameters

    `maximize` or `minimize` is a measure as in `sweep`; without either it is the welfare or the
    loss. Without `over`, the problem is that of the file's osr command. There are 4 `starts`,
    or 1 for that command and for a simulated measure.

    With a scenario in `vs`, the rule is that scenario's. With `each`, the baseline, which is called
    `label`, and every scenario get a best rule of their own.

    `bounds` and the four keywords after it are as in `welfare`. They are about the bounds in the
    model's equations, and not about those of the parameters.
    """
    scenarios = sources_of(model, vs, label, earlier_result(values), also_read=None)
    source = scenarios.pop(label)
    criterion = Criterion(utility, loss, discount, consumption)
    if len(scenarios) > 1 and not each:
        raise InputError("optimize takes one --vs", hint="add --each, to optimize every scenario")
    if not scenarios and (each or label != BASELINE):
        raise InputError(f"{'--each' if each else '--label'} needs a scenario", hint="add --vs")
    choices = BoundsChoices(bounds, samples, periods, drop, seed)
    if not over and choices._replace(bounds=bounds or None) != BoundsChoices():
        hint = "name the parameters with --over, and the loss with --loss"
        raise UnsupportedError("the file's osr command cannot honour bounds", hint=hint)
    simulation = choices.samples_for([source, *scenarios.values()], order) if over else None
    starts = (4 if over and not simulation else 1) if starts is None else starts
    if not 1 <= starts <= _MOST_STARTS:
        raise InputError(f"the number of starts must be from 1 to {_MOST_STARTS:,}")
    if not over:
        if maximize or minimize or vs or order or criterion != Criterion():
            raise InputError("no parameter is named", hint="give each as in --over phi_pi=1:5")
        return _osr_of_file(source, starts, jobs, scheduler)
    if maximize is not None and minimize is not None:
        raise InputError("give a measure to maximize or one to minimize, not both")
    if maximize is None and minimize is None:
        is_loss = criterion.is_loss(source.program.structure)
        maximize, minimize = (None, "loss") if is_loss else ("welfare", None)
    text, sign = (maximize or minimize or "").strip(), 1 if maximize is None else -1
    search = Search(
        text, sign, criterion, order, choices, simulation, starts, jobs, scheduler, progress
    )
    with without_repeats():
        if each:
            return each_at_its_best({label: source, **scenarios}, over, search)
        return at_its_best(label, source, scenarios, over, search)


def _osr_of_file(
    source: ModelSource, starts: int, jobs: int | None, scheduler: str | None
) -> Optimum:
    with explained(source):
        snapshot = snapshot_at(source, Job.OSR)
        if snapshot.command:
            snapshot.check_options("osr")
            return optimal_simple_rule(snapshot.command, snapshot, starts, jobs, scheduler)
    raise InputError(
        "no parameter is named, and the file has no osr command",
        hint="name each with its bounds, as in --over phi_pi=1:5",
    )
