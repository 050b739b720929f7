from typing import Any

import click

from smallopen.cli import options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("forecast")
@options.model_options()
@options.data
@options.values
@options.posterior
@options.error_share
@options.variables
@options.periods("The horizon. Default: the file's, or 8.")
@options.coverage
@options.output_options()
def command(request: Request, destination: Destination, **choices: Any) -> None:
    """A forecast with its band, from the end of the data.

    Without data, it starts from histval or the steady state.

    \b
    Example:
      soe forecast small_nk --periods 12 --plot fan.png
    """
    from smallopen.api.smoothing import forecast
    from smallopen.cli.subject import Subject, compared

    subject = Subject.of(request)
    result = compared(subject.models(), lambda model: forecast(model, **choices))
    destination.deliver(result, subject.request)
