from typing import Any

import click

from smallopen.cli import options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("identify")
@options.model_options()
@options.order
@options.data
@options.values
@options.error_share
@click.option(
    "--lags", type=options.NOT_NEGATIVE, metavar="N", help="Of autocovariances. Default: all."
)
@options.periods("The sample length for the strength. Default: that of the data, or 300.")
@click.option("--draws", type=options.POSITIVE, metavar="N", help="Also test N prior draws.")
@options.seed
@click.option("--strict", is_flag=True, help="Exit with status 1 if a parameter is unidentified.")
@options.output_options()
def command(request: Request, destination: Destination, strict: bool, **choices: Any) -> int:
    """Which estimated parameters the observed series can tell apart.

    \b
    Example:
      soe identify small_nk
    """
    from smallopen.api.identifying import identify
    from smallopen.api.model import Model
    from smallopen.cli.subject import Subject, compared
    from smallopen.errors import InputError
    from smallopen.output.result import Result

    subject, verdicts = Subject.of(request), []

    def work(model: Model) -> Result:
        found = identify(model, order=subject.request.order, **choices)
        if options.is_given("seed") and not found.share_unidentified:
            raise InputError("--seed does nothing without --draws")
        verdicts.append(found.identified)
        return found

    destination.deliver(compared(subject.models(), work), subject.request)
    return int(strict and not all(verdicts))
