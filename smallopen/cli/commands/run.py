from functools import partial
from pathlib import Path
from typing import Any

import click

from smallopen.cli import options, streams
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request
from smallopen.errors import SoeError


@click.command("run")
@options.model_options(scenarios=False, values=True, at=False)
@click.option(
    "--output-dir",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write each command's tables, plots and files here, and index.html to show them.",
)
@options.seed
@options.data
@options.error_share
@options.output_options(plot=False, figures=True)
def command(
    request: Request, destination: Destination, output_dir: Path | None, seed: int, **data: Any
) -> int:
    """The file's own commands in order, as dynare FILE would.

    If a command fails or is not supported, the run stops and the results so far are kept.

    \b
    Example:
      soe run rbc --output-dir results
    """
    from dataclasses import replace

    from smallopen.api.model import source_of
    from smallopen.api.running import steps_of
    from smallopen.cli.subject import Subject
    from smallopen.dynare.steps import Run, Step
    from smallopen.output.provenance import Provenance
    from smallopen.output.result import stamped

    if request.at:
        raise click.UsageError("soe run carries out every command, so it takes no --at")
    subject = Subject.of(request)
    # A remembered model may come with the --at of the command that solved it.
    subject = replace(subject, request=replace(subject.request, at=None))
    as_they_come = destination.format == "table" and destination.file is None
    show = streams.write if as_they_come else partial(click.echo, nl=False, err=True)
    steps: list[Step] = []
    failure, made_from = None, Provenance()
    try:
        source = source_of(subject.model())
        made_from = source.provenance()
        for step in steps_of(
            source, made_from, seed, output_dir, show, look=destination.look, **data
        ):
            if as_they_come:
                is_read = streams.write("\n" * bool(steps))
                is_read &= destination.deliver(step, None if steps else subject.request)
                if not (is_read or output_dir):
                    break
            steps.append(step)
    except SoeError as error:
        failure = error
    if not as_they_come and (steps or not failure or destination.format == "json"):
        if failure and not steps and destination.file and destination.file.is_file():
            # An error alone must not take the place of an earlier result.
            raise failure
        destination.deliver(stamped(Run(steps, failure), made_from), subject.request)
    if failure:
        streams.report(failure, as_json=False)
    return failure.exit_status if failure else 0
