from pathlib import Path

import click

from smallopen.cli import options, streams
from smallopen.cli.destination import Destination
from smallopen.errors import InputError
from smallopen.replications.targets import find_paper, paper_names


@click.command("replicate")
@click.argument(
    "name",
    required=False,
    shell_complete=lambda ctx, param, typed: [n for n in paper_names() if n.startswith(typed)],
)
@click.option(
    "--output-dir",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Also write every table and figure here, and index.html, which shows them.",
)
@options.output_options(plot=False)
def command(name: str | None, output_dir: Path | None, destination: Destination) -> int:
    """Rebuild a paper's tables and figures, or list the papers.

    Each published value is shown beside the one computed now. The exit status is 1 if there is a
    difference that is not explained.

    \b
    Example:
      soe replicate
      soe replicate sgu --output-dir results
    """
    from smallopen.replications.result import PaperList
    from smallopen.replications.running import replicate

    if name is None:
        if output_dir:
            raise InputError("--output-dir needs a paper's name", hint="soe replicate lists them")
        destination.deliver(PaperList({each: find_paper(each).title for each in paper_names()}))
        return 0
    paper = find_paper(name)
    with streams.progress_bar(paper.name) as progress:
        replication = replicate(paper.name, output_dir=output_dir, progress=progress)
    if output_dir:
        streams.say(f"soe: wrote {output_dir / 'index.html'}, with each table and figure beside it")
    destination.deliver(replication)
    return int(not replication.passed)
