"""The options of the commands that take a model to data."""

from pathlib import Path

import click

from smallopen.cli.options import FILE

data = click.option("--data", type=FILE, help="The data, in place of the file's datafile.")
values = click.option(
    "--values",
    type=FILE,
    help="JSON with values for what is estimated. Of soe estimate's JSON, the mode is taken.",
)
error_share = click.option(
    "--measurement-error-share",
    type=click.FloatRange(min=0),
    metavar="X",
    help="Give each series a measurement error with this share of its sample variance.",
)
posterior = click.option(
    "--posterior",
    type=click.Path(path_type=Path),
    metavar="CHAINS",
    help="Use the draws in this folder, which soe estimate wrote.",
)
coverage = click.option(
    "--coverage",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    metavar="X",
    help="The probability inside the band. Default: 0.9.",
)
