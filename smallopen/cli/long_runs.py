"""What the commands that take long share: where they compute, and a progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from smallopen.cli import options

jobs = click.option(
    "--jobs",
    type=options.POSITIVE,
    metavar="N",
    help="Use N local processes. Default: all cores, where that pays.",
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster.")


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None] | None]:
    """A function of the steps done and their total, or None where no terminal would show it."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=Console(file=sys.stderr),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total or None)
