from contextlib import nullcontext
from typing import Any

import click

from smallopen import notes
from smallopen.cli import bound_options, options, round_options, streams
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


def _whole_numbers(ctx: click.Context, param: click.Parameter, text: str | None) -> Any:
    try:
        return None if text is None else [int(word) for word in text.split(",")]
    except ValueError:
        raise click.BadParameter("give whole numbers separated by commas, as in 6,32") from None


@click.command("moments")
@options.model_options(order=True, values=True)
@options.variables
@options.shocks
@options.percent
@click.option("--lags", type=options.NOT_NEGATIVE, metavar="N", help="Autocorrelations to give.")
@click.option("--hp-filter", type=float, metavar="LAMBDA", help="HP filter; 0 turns filters off.")
@click.option("--one-sided-hp-filter", type=float, metavar="LAMBDA", help="One-sided HP filter.")
@click.option(
    "--bandpass-filter",
    metavar="6,32",
    callback=_whole_numbers,
    help="Keep cycles of these lengths.",
)
@click.option(
    "--horizons",
    metavar="1,4,8",
    callback=_whole_numbers,
    help="Decompose the variance of forecast errors at these horizons.",
)
@click.option("--samples", type=options.POSITIVE, metavar="N", help="Average N samples' moments.")
@options.periods("The length of each sample.")
@click.option("--drop", type=options.NOT_NEGATIVE, metavar="N", help="Burn-in. Default: 100.")
@round_options.groups
@bound_options.bounds
@options.data
@options.posterior
@options.coverage
@options.seed
@options.pruning
@options.output_options()
def command(
    request: Request,
    destination: Destination,
    shocks: tuple[str, ...] | None,
    bounds: bool | None,
    coverage: float | None,
    **choices: Any,
) -> None:
    """Moments, correlations and variance decomposition.

    They are theoretical unless --samples or --periods is given. --data sets the moments of the
    observed series beside them, and --posterior gives bands over the draws of an estimation.

    \b
    Example:
      soe moments rbc --vars y,c,invest --hp-filter 1600
    """
    from smallopen.api.model import source_of
    from smallopen.cli.subject import Subject
    from smallopen.dynare.solving.honoured_bounds import honours_bounds
    from smallopen.perturbation.results.solution import driven_by

    if coverage and not request.posterior:
        raise click.UsageError("only --posterior gives bands, so --coverage needs it")
    subject, is_sampled = Subject.of(request), choices["samples"] or choices["periods"]
    more = {name: choices.pop(name) for name in ("data", "sheet", "sample", "observe", "posterior")}
    if any(choice is not None for choice in more.values()):
        from smallopen.api.moments import moments

        if is_sampled and bounds:
            honours_bounds(bounds, map(source_of, subject.models().values()), choices["variables"])
        more |= {"order": subject.request.order, "loglinear": subject.request.loglinear}
        more |= {"shocks": shocks, "bounds": bounds, "coverage": coverage or 0.9}
        with streams.progress_bar("draws") if request.posterior else nullcontext() as progress:
            result = subject.call(moments, progress=progress, **more, **choices)
    else:
        result = subject.each_solution(
            lambda solution: driven_by(solution, shocks).moments(bounds=bounds, **choices),
            bounds if is_sampled else bool(bounds),
            choices["variables"],
        )
    sources = [result.source, *result.source.get("scenarios", {}).values()]
    if options.is_given("seed") and not any("seed" in source for source in sources):
        notes.warn("these moments need no random draws, so --seed changes nothing")
    destination.deliver(result, subject.request)
