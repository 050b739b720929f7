"""The flags that stand in for a welfare block."""

import click

from smallopen.cli.options import POSITIVE, Callback

_HELP = {
    "--utility": "The period utility.",
    "--discount": "The discount factor, which may hold variables.",
    "--consumption": "What a gain scales: c, or exp(c) if c is a logarithm.",
    "--loss": "A quadratic period loss.",
}


def criterion(command: Callback) -> Callback:
    for flag, text in reversed(_HELP.items()):
        command = click.option(flag, metavar="EXPR", help=text)(command)
    return command


order = click.option("--order", type=POSITIVE, metavar="N", help="Order of approximation.")
