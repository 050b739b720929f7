from typing import Any

import click

from smallopen.cli import options, round_options, streams
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("backtest")
@options.model_options()
@options.data
@options.values
@options.error_share
@options.variables
@click.option("--start", metavar="DATE", help="The first period to forecast. Default: mid-sample.")
@options.periods("The longest horizon. Default: 8.")
@click.option(
    "--reestimate", type=options.POSITIVE, metavar="N", help="Find the mode again every N periods."
)
@options.coverage
@round_options.state_uncertainty
@options.jobs
@options.scheduler
@options.output_options()
def command(request: Request, destination: Destination, **choices: Any) -> None:
    """The errors of past forecasts, beside simple benchmarks.

    Each forecast sees only the data before it.

    \b
    Example:
      soe backtest small_nk --start 2010Q1 --periods 4 --plot record.png
    """
    from smallopen.api.backtesting import backtest
    from smallopen.cli.subject import Subject

    subject = Subject.of(request)
    given = {name: value for name, value in choices.items() if value is not None}
    with streams.progress_bar("origins") as progress:
        result = subject.call(backtest, progress=progress, **given)
    destination.deliver(result, subject.request)
