"""The options that the commands of the forecast round share."""

import click

from smallopen.cli.options import Callback

switch_at = click.option(
    "--switch-at",
    metavar="now|DATE",
    help="Start each --vs scenario in this period, from the baseline's state.",
)
annual = click.option("--annual", is_flag=True, help="Give averages over calendar years.")
state_uncertainty = click.option(
    "--state-uncertainty", is_flag=True, help="Include the uncertainty about the last state."
)


def groups(command: Callback) -> Callback:
    """--groups and --group."""
    one = "A group of shocks (repeatable). All remaining shocks form the group 'others'."
    command = click.option("--group", multiple=True, metavar="'NAME: A,B'", help=one)(command)
    named = "Decompose by this shock_groups block of the file."
    return click.option("--groups", metavar="NAME", help=named)(command)
