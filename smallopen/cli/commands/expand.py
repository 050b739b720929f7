from pathlib import Path

import click

from smallopen.cli import options, streams
from smallopen.cli.request import Request, assignments
from smallopen.output import formats


@click.command("expand")
@click.argument("model", required=False, type=click.Path(allow_dash=True, readable=False))
@click.option("-D", "defines", multiple=True, metavar="NAME=VALUE", help="Set a macro variable.")
@click.option("-I", "include", multiple=True, metavar="DIR", help="Where @#include also looks.")
@click.option("-o", "--output", type=options.FILE, help="Write here.")
def command(
    model: str | None, defines: tuple[str, ...], include: tuple[str, ...], output: Path | None
) -> None:
    """The text after the macro processor.

    \b
    Example:
      soe expand rbc -o plain.mod
    """
    from smallopen.api.expanding import expanded_text
    from smallopen.cli.subject import Subject

    subject = Subject.of(Request(model, defines=defines, include=include))
    macros = assignments(subject.request.defines, "-D", bare="true")
    text = expanded_text(subject.file(), macros, subject.request.include)
    if output and str(output) != "-":
        formats.save(output, text.encode(errors="replace"))
    else:
        streams.write(text)
