from typing import Any

import click

from smallopen.cli import options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request
from smallopen.errors import InputError


@click.command("identify")
@options.model_options()
@options.order
@options.data
@options.values
@options.error_share
@click.option(
    "--lags",
    type=options.NOT_NEGATIVE,
    metavar="N",
    help="Lags of the autocovariances. Default: all.",
)
@options.periods("The sample length for identification strength. Default: the data's, or 300.")
@click.option("--draws", type=options.POSITIVE, metavar="N", help="Also test N prior draws.")
@options.seed
@click.option("--strict", is_flag=True, help="Exit with status 1 if a parameter is unidentified.")
@options.output_options()
def command(request: Request, destination: Destination, strict: bool, **choices: Any) -> int:
    """Test whether the observed series identify the estimated parameters.

    \b
    Example:
      soe identify small_nk
    """
    from smallopen.api.identifying import identify
    from smallopen.cli.subject import Subject
    from smallopen.output.comparison import Comparison

    subject = Subject.of(request)
    result = subject.call(identify, order=subject.request.order, **choices)
    each: Any = result.scenarios.values() if isinstance(result, Comparison) else [result]
    if options.is_given("seed") and not all(found.share_unidentified for found in each):
        raise InputError("--seed does nothing without --draws")
    destination.deliver(result, subject.request)
    return int(strict and not all(found.identified for found in each))
