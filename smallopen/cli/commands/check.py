import click

from smallopen import notes
from smallopen.cli import options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("check")
@options.model_options(scenarios=False, order=True, values=True)
@click.option("--strict", is_flag=True, help="Exit with status 1 if there is a warning.")
@options.output_options(plot=False)
def command(request: Request, destination: Destination, strict: bool) -> int:
    """Every diagnosis and warning, and no results.

    \b
    Example:
      soe check rbc --strict
    """
    from dataclasses import replace

    from smallopen.api.checking import check
    from smallopen.cli.subject import Subject
    from smallopen.output.result import stamped

    subject = Subject.of(request)
    with notes.collected() as while_reading:
        model = subject.model()
    found = check(model, subject.request.order)
    findings = list(dict.fromkeys([*while_reading, *found.findings]))
    found = stamped(replace(found, findings=findings), found)
    for finding in found.findings:
        notes.tell(finding)
    destination.deliver(found, subject.request)
    return int(strict and bool(found.warnings))
