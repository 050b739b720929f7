from typing import Any

import click

from smallopen.cli import options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("smooth")
@options.model_options(scenarios=False)
@options.data
@options.values
@options.posterior
@options.error_share
@options.variables
@options.output_options()
def command(request: Request, destination: Destination, **choices: Any) -> None:
    """Smoothed variables and shocks, and the shock decomposition.

    \b
    Example:
      soe smooth small_nk --vars gap --plot history.png
    """
    from smallopen.api.smoothing import smooth
    from smallopen.cli.subject import Subject

    subject = Subject.of(request)
    destination.deliver(smooth(subject.model(), **choices), subject.request)
