"""The options that commands share. Nothing here imports numpy."""

import functools
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

from smallopen.cli.destination import Destination
from smallopen.cli.request import Request
from smallopen.output.formats import FORMATS
from smallopen.resources import bundled_models

Callback = Callable[..., Any]
Decorator = Callable[[Callback], Callback]
FILE = click.Path(dir_okay=False, path_type=Path)
_INPUTS = ("model", "data", "table", "first", "second")
_REVALUING = ("optimize", "likelihood", "estimate", "smooth", "forecast")
_VALUE_FILES = ("values", "posterior")
POSITIVE = click.IntRange(min=1)
NOT_NEGATIVE = click.IntRange(min=0)


def _stacked(function: Callback, *decorators: Decorator) -> Callback:
    for decorate in reversed(decorators):
        function = decorate(function)
    return function


def _complete_model(ctx: click.Context, param: click.Parameter, typed: str) -> list[CompletionItem]:
    files = [str(path) for ending in ("mod", "json") for path in Path().glob(f"*.{ending}")]
    names = [name for name in (*files, *bundled_models()) if name.startswith(typed)]
    return [CompletionItem(name) for name in names] or [CompletionItem(typed, type="file")]


def model_options(*, scenarios: bool = True, order: bool = False) -> Decorator:
    """MODEL and its overrides, which the command receives as `request`."""
    decorators: list[Decorator] = [
        click.argument("model", required=False, shell_complete=_complete_model),
        _repeatable("--set", "settings", "NAME=VALUE", "Replace a parameter's assignments."),
        _repeatable("-D", "defines", "NAME=VALUE", "Set a macro variable."),
        _repeatable("-I", "include", "DIR", "Where @#include also looks."),
        click.option("--at", type=POSITIVE, metavar="N", help="Take the file at its Nth command."),
    ]
    if scenarios:
        text = "One more scenario beside the baseline."
        decorators.append(_repeatable("--vs", "scenarios", "NAME=VALUE,...", text))
    if order:
        decorators += [
            click.option("--order", type=POSITIVE, metavar="N", help="Order of approximation."),
            click.option("--loglinear/--no-loglinear", default=None, help="Work in logarithms."),
        ]

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def with_request(**given: Any) -> Any:
            own = {f.name: given.pop(f.name) for f in fields(Request) if f.name in given}
            return command(request=Request(**own), **given)

        return _stacked(with_request, *decorators)

    return decorate


def output_options(*, plot: bool = True) -> Decorator:
    """-f, -o and --plot, which the command receives as `destination`."""
    decorators: list[Decorator] = [
        click.option("-f", "--format", type=click.Choice(FORMATS), help="Default: table."),
        click.option("-o", "--output", type=FILE, help="Write here, in the format of its ending."),
    ]
    if plot:
        decorators.append(click.option("--plot", type=FILE, help="Draw to a PNG, PDF or SVG file."))

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def with_destination(format: str | None, output: Path | None, **given: Any) -> Any:
            context = click.get_current_context()
            named = context.params
            inputs = [str(named[name]) for name in _INPUTS if named.get(name)]
            destination = Destination.of(format, output, given.pop("plot", None), inputs)
            revalued = context.command.name in _REVALUING or any(map(named.get, _VALUE_FILES))
            return command(destination=replace(destination, revalued=revalued), **given)

        return _stacked(with_destination, *decorators)

    return decorate


def _repeatable(flag: str, name: str, metavar: str, help: str) -> Decorator:
    return click.option(flag, name, multiple=True, metavar=metavar, help=help)


def split_names(ctx: click.Context, param: click.Parameter, words: tuple[str, ...]) -> Any:
    """Names given apart by commas or in several flags, or None if there are none."""
    return tuple(name for word in words for name in word.replace(",", " ").split()) or None


variables = click.option(
    "--vars", "variables", multiple=True, metavar="A,B", callback=split_names, help="Only these."
)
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


def periods(help: str) -> Decorator:
    return click.option("--periods", type=POSITIVE, metavar="N", help=help)
