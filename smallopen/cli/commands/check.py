from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from smallopen import notes
from smallopen.cli import options, streams
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request
from smallopen.errors import Diagnostic, SoeError

if TYPE_CHECKING:
    from smallopen.api.model import Model
    from smallopen.cli.subject import Subject
    from smallopen.output.checkup import Checkup


@click.command("check")
@options.model_options(order=True, values=True)
@click.argument("more", nargs=-1)
@click.option("--strict", is_flag=True, help="Exit with status 1 if there is a warning.")
@click.option(
    "--against",
    metavar="OLD",
    help="An earlier version that solves. Report which changes since then cause the failure.",
)
@options.output_options(plot=False)
def command(
    request: Request,
    more: tuple[str, ...],
    destination: Destination,
    strict: bool,
    against: str | None,
) -> int:
    """Check a model for errors and likely mistakes.

    Several files and scenarios are all checked, and the exit status is that of the first failure.

    \b
    Examples:
      soe check rbc --strict
      soe check rbc sgu small_nk
      soe check new.mod --against old.mod
    """
    from smallopen.cli.subject import Subject
    from smallopen.output.checkup import Checkups

    subject = Subject.of(request)
    subject.require_scenario_for_label()
    if more or subject.request.scenarios:
        subjects = [subject, *(Subject.of(replace(request, model=name)) for name in more)]
        found = dict(pair for each in subjects for pair in _each(each, against, bool(more)))
        destination.deliver(Checkups(found), None if more else subject.request)
    else:
        with notes.collected() as while_reading:
            model = subject.model()
        found = {"": _checkup(model, subject, against, while_reading)}
        destination.deliver(found[""], subject.request)
    failures = [checkup.error.exit_status for checkup in found.values() if checkup.error]
    return failures[0] if failures else int(strict and any(c.warnings for c in found.values()))


def _each(
    subject: "Subject", against: str | None, names_file: bool
) -> Iterator[tuple[str, "Checkup"]]:
    """Each scenario of one file. A failure is shown, and stops nothing."""
    from smallopen.dynare.scenarios import in_scenario

    file = subject.request.model or "-"
    try:
        with notes.collected() as while_reading:
            models = subject.models()
    except SoeError as error:
        if not names_file:
            raise
        yield file, _failed(error)
        return
    for name, model in models.items():
        label = (
            f"{file}: {name}" if names_file and len(models) > 1 else file if names_file else name
        )
        try:
            with in_scenario(name, models):
                found = _checkup(model, subject, against, while_reading)
        except SoeError as error:
            found = _failed(error)
        yield label, found


def _checkup(
    model: "Model", subject: "Subject", against: str | None, earlier: list[Diagnostic]
) -> "Checkup":
    from smallopen.api.checking import check
    from smallopen.output.result import stamped

    request = subject.request
    found = check(model, request.order, loglinear=request.loglinear, against=against)
    found = stamped(
        replace(found, findings=list(dict.fromkeys([*earlier, *found.findings]))), found
    )
    for finding in found.findings:
        notes.tell(finding)
    return found


def _failed(error: SoeError) -> "Checkup":
    from smallopen.output.checkup import Checkup

    streams.report(error, as_json=False)
    return Checkup(f"It fails with exit status {error.exit_status}.", [], error)
