from pathlib import Path

import click

from smallopen import files
from smallopen.cli import options, streams
from smallopen.cli.request import Request, assignments


@click.command("expand")
@click.argument("model", required=False, type=click.Path(allow_dash=True, readable=False))
@click.option("-D", "defines", multiple=True, metavar="NAME=VALUE", help="Set a macro variable.")
@click.option(
    "-I", "include", multiple=True, metavar="DIR", help="Also search DIR for @#include files."
)
@click.option("-o", "--output", type=options.FILE, help="Write here.")
def command(
    model: str | None, defines: tuple[str, ...], include: tuple[str, ...], output: Path | None
) -> None:
    """The text after the macro processor.

    \b
    Example:
      soe expand rbc -o plain.mod
    """
    from smallopen.api.loading import expanded_text
    from smallopen.cli.subject import Subject

    output = None if str(output) == "-" else output
    if output:
        files.require_writable(output)
    subject = Subject.of(Request(model, defines=defines, include=include))
    macros = assignments(subject.request.defines, "-D", bare="true")
    text = expanded_text(subject.file(), macros, subject.request.include)
    if output:
        files.save(output, text.encode(errors="replace"))
    else:
        streams.write(text)
