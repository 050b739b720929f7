from typing import Any

import click

from smallopen.cli import bound_options, options, round_options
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
@round_options.state_uncertainty
@click.option(
    "--given",
    multiple=True,
    metavar="NAME=4,4,,3|FILE",
    help="Impose a path on a variable or shock (repeatable). An empty item is left free.",
)
@click.option(
    "--by",
    multiple=True,
    metavar="[NAME:]SHOCK",
    help="The shocks that deliver the paths, or only NAME's path (repeatable). Default: all.",
)
@click.option(
    "--announce",
    multiple=True,
    metavar="NAME",
    help="Agents know NAME's path in advance (repeatable). Other paths come as surprises.",
)
@round_options.switch_at
@round_options.groups
@round_options.annual
@click.option("--since", type=options.FILE, help="Explain the change from this forecast's JSON.")
@bound_options.bounds
@bound_options.samples("10,000")
@bound_options.seed
@options.output_options()
def command(request: Request, destination: Destination, **choices: Any) -> None:
    """A forecast with its band, from the end of the data.

    Without data, it starts from histval or the steady state.

    \b
    Examples:
      soe forecast small_nk --periods 12 --plot fan.png
      soe forecast small_nk --given rate=4,4,4 --by e_policy --announce rate
      soe forecast small_nk --vs phi_pi=3 --switch-at now
      soe forecast lower_bound --bounds
    """
    from smallopen.api.forecasting import forecast
    from smallopen.cli.subject import Subject

    subject = Subject.of(request)
    destination.deliver(subject.call(forecast, **choices), subject.request)
