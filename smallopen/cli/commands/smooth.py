from typing import Any

import click

from smallopen.cli import options, round_options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("smooth")
@options.model_options()
@options.data
@options.values
@options.posterior
@options.error_share
@options.variables
@round_options.switch_at
@round_options.groups
@round_options.annual
@options.output_options()
def command(request: Request, destination: Destination, **choices: Any) -> None:
    """Smoothed variables and shocks, and the shock decomposition.

    \b
    Examples:
      soe smooth small_nk --vars gap --plot history.png
      soe smooth small_nk --vs phi_pi=3 --switch-at 2008Q1
    """
    from smallopen.api.smoothing import smooth
    from smallopen.cli.subject import Subject

    subject = Subject.of(request)
    destination.deliver(subject.call(smooth, **choices), subject.request)
