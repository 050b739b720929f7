"""The options that commands share. Nothing here imports numpy."""

import functools
import re
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource
from click.shell_completion import CompletionItem

from smallopen import files
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request
from smallopen.errors import InputError
from smallopen.language.lists import items_of
from smallopen.output.formats import FORMATS
from smallopen.output.look import Look
from smallopen.resources import bundled_models

Callback = Callable[..., Any]
Decorator = Callable[[Callback], Callback]
FILE = click.Path(dir_okay=False, path_type=Path)
_REVALUING = ("optimize", "likelihood", "estimate", "smooth", "forecast", "backtest")
POSITIVE = click.IntRange(min=1)
NOT_NEGATIVE = click.IntRange(min=0)
order = _ORDER = click.option("--order", type=POSITIVE, metavar="N", help="Order of approximation.")

values = _VALUES = click.option(
    "--values",
    type=FILE,
    help="A JSON file of values by name, or the output of soe estimate or soe optimize.",
)


def _stacked(function: Callback, *decorators: Decorator) -> Callback:
    for decorate in reversed(decorators):
        function = decorate(function)
    return function


def _complete_model(ctx: click.Context, param: click.Parameter, typed: str) -> list[CompletionItem]:
    files = [str(path) for ending in ("mod", "json") for path in Path().glob(f"*.{ending}")]
    names = [name for name in (*files, *bundled_models()) if name.startswith(typed)]
    return [CompletionItem(name) for name in names] or [CompletionItem(typed, type="file")]


def model_options(
    *, scenarios: bool = True, order: bool = False, values: bool = False, at: bool = True
) -> Decorator:
    """MODEL and its overrides, which the command receives as `request`.

    With `values`, --values is among them, and the request's models are at those values.
    Without `at`, the help says that the command refuses --at.
    """
    decorators: list[Decorator] = [
        click.argument("model", required=False, shell_complete=_complete_model),
        _repeatable(
            "--set", "settings", "NAME=VALUE", "Set a parameter, in place of the file's value."
        ),
        _repeatable("-D", "defines", "NAME=VALUE", "Set a macro variable."),
        _repeatable("-I", "include", "DIR", "Also search DIR for @#include files."),
        click.option(
            "--at",
            type=POSITIVE,
            metavar="N",
            help="Use the file's Nth command of this kind, not its first."
            if at
            else "Not allowed here, since every command of the file is carried out.",
        ),
    ]
    if scenarios:
        text = "Add a scenario, as in 'phi=2,RULE=PEG', 'Peg: RULE=PEG' or other.mod (repeatable)."
        decorators.append(_repeatable("--vs", "scenarios", "SCENARIO", text))
        decorators.append(click.option("--label", metavar="NAME", help="The baseline's name."))
    if values:
        decorators.append(_VALUES)
    if order:
        decorators += [
            _ORDER,
            click.option("--loglinear/--no-loglinear", default=None, help="Work in logarithms."),
        ]

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def with_request(**given: Any) -> Any:
            own = {f.name: given.pop(f.name) for f in fields(Request) if f.name in given}
            own["also_read"] = _names_read(given)
            # A command that adds these options itself receives them too.
            shared = ("posterior",) if values else ("values", "posterior")
            return command(
                request=Request(**own), **given, **{n: own[n] for n in shared if n in own}
            )

        return _stacked(with_request, *decorators)

    return decorate


def output_options(*, plot: bool = True, figures: bool = False) -> Decorator:
    """-f, -o, --plot and what shapes them, which the command receives as `destination`.

    A command without --plot may have `figures` all the same.
    """
    decorators: list[Decorator] = [
        click.option("-f", "--format", type=click.Choice(FORMATS), help="Default: table."),
        click.option(
            "-o", "--output", type=FILE, help="Write to FILE, in the format of its extension."
        ),
        click.option("--digits", type=POSITIVE, metavar="N", help="Significant digits in tables."),
        click.option("--title", metavar="TEXT", help="The title of a figure or an HTML page."),
    ]
    if plot:
        decorators.append(click.option("--plot", type=FILE, help="Draw to a PNG, PDF or SVG file."))
    if plot or figures:
        decorators += [
            click.option("--columns", type=POSITIVE, metavar="N", help="Panels in a row."),
            click.option("--figure-size", metavar="6x4", help="Width and height, in inches."),
            click.option("--style", metavar="FILE", help="A matplotlib style's file or name."),
        ]

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def with_destination(format: str | None, output: Path | None, **given: Any) -> Any:
            context = click.get_current_context()
            named = context.params
            if context.parent and context.parent.command.name == "models":
                format = format or context.parent.params["format"]
                output = output or context.parent.params["output"]
            look = Look(**{field.name: given.pop(field.name, None) for field in fields(Look)})
            destination = Destination.of(
                format,
                output,
                given.pop("plot", None),
                look,
                figures and bool(named.get("output_dir")),
            )
            revalued = context.command.name in _REVALUING or bool(named.get("posterior"))
            with files.reserved(filter(None, (destination.file, destination.plot))):
                return command(destination=replace(destination, revalued=revalued), **given)

        return _stacked(with_destination, *decorators)

    return decorate


def _repeatable(flag: str, name: str, metavar: str, help: str) -> Decorator:
    return click.option(flag, name, multiple=True, metavar=metavar, help=help)


def split_names(ctx: click.Context, param: click.Parameter, words: tuple[str, ...]) -> Any:
    """Names separated by commas or in several flags, or None if there are none."""
    return tuple(name for word in words for name in word.replace(",", " ").split()) or None


variables = click.option(
    "--vars",
    "variables",
    multiple=True,
    metavar="A,B",
    callback=lambda ctx, param, texts: items_of(texts) or None,
    help="Only these variables or expressions, as in 'y,gdp=100*log(y)'.",
)
percent = click.option("--percent", is_flag=True, help="In percent of the steady state.")
shocks = click.option(
    "--shock",
    "shocks",
    multiple=True,
    metavar="NAME",
    callback=split_names,
    help="Only this shock (repeatable).",
)
seed = click.option("--seed", type=NOT_NEGATIVE, default=0, metavar="N", help="Default: 0.")
pruning = click.option("--pruning/--no-pruning", default=True, help="Default: prune above order 1.")


def is_given(name: str) -> bool:
    """Whether the user typed an option that has a default."""
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def periods(help: str) -> Decorator:
    return click.option("--periods", type=POSITIVE, metavar="N", help=help)


def data(command: Callback) -> Callback:
    """The options of every command that takes data."""
    return _stacked(
        command,
        click.option("--data", type=FILE, help="The data, in place of the file's datafile."),
        click.option("--sheet", metavar="NAME", help="The sheet of the workbook."),
        click.option(
            "--sample",
            metavar="FIRST:LAST",
            help="The periods, as in 1991Q1:2019Q3. Either end may be left out.",
        ),
        click.option(
            "--observe",
            multiple=True,
            metavar="NAME=FORMULA",
            callback=lambda ctx, param, rows: rows or None,
            help="An observed series, made from columns, as in 'dy=demean(100*diff(log(GDP)))' "
            "(repeatable). These rows replace varobs.",
        ),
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
jobs = click.option(
    "--jobs",
    type=POSITIVE,
    metavar="N",
    help="Use N local processes. Default: all cores, if the job is long enough.",
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster.")


_CRITERION = {
    "--utility": "The period utility.",
    "--discount": "The discount factor, which may hold variables.",
    "--consumption": "The consumption in which gains are measured: c, or exp(c) if c is a log.",
    "--loss": "A quadratic period loss.",
}


def criterion(command: Callback) -> Callback:
    for flag, text in reversed(_CRITERION.items()):
        command = click.option(flag, metavar="EXPR", help=text)(command)
    return command


def _names_read(choices: Mapping[str, object]) -> frozenset[str]:
    flags = (flag.lstrip("-") for flag in _CRITERION)
    keys = (*flags, "measures", "maximize", "minimize", "variables", "size")
    return frozenset(re.findall(r"\w+", " ".join(str(choices.get(key) or "") for key in keys)))


def by_name(words: tuple[str, ...], flag: str, form: str) -> dict[str, str]:
    """NAME=TEXT words, one to a flag."""
    found: dict[str, str] = {}
    for word in words:
        name, _, text = (part.strip() for part in word.partition("="))
        if not name or not text:
            raise InputError(f"{flag} takes {form}, not {word!r}")
        if name in found:
            raise InputError(f"{flag} names {name} twice")
        found[name] = text
    return found
