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
    from smallopen.api.estimating import likelihood, review_scenarios
    from smallopen.cli.subject import Subject, compared

    subject = Subject.of(request)
    models = subject.models()
    if choices["values"] is None:
        review_scenarios(models)
    result = compared(models, lambda model: likelihood(model, **choices))
    destination.deliver(result, subject.request)
