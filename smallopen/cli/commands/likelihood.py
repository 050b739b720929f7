from typing import Any

import click

from smallopen.cli import options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("likelihood")
@options.model_options()
@options.data
@options.values
@options.error_share
@options.output_options(plot=False)
def command(request: Request, destination: Destination, **choices: Any) -> None:
    """The log likelihood and log prior at one set of values.

    \b
    Example:
      soe likelihood small_nk
    """
    from smallopen.api.estimating import likelihood
    from smallopen.cli.subject import Subject

    subject = Subject.of(request)
    destination.deliver(subject.call(likelihood, **choices), subject.request)
