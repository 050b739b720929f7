"""The flags that welfare, sweep and optimize share."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from smallopen.cli.options import POSITIVE, Callback
from smallopen.cli.request import Request, assignments
from smallopen.errors import InputError

if TYPE_CHECKING:
    from smallopen.cli.subject import Subject

_HELP = {
    "--utility": "The period utility.",
    "--discount": "The discount factor, which may hold variables.",
    "--consumption": "What a gain scales: c, or exp(c) if c is a logarithm.",
    "--loss": "A quadratic period loss.",
}


def criterion(command: Callback) -> Callback:
    for flag, text in reversed(_HELP.items()):
        command = click.option(flag, metavar="EXPR", help=text)(command)
    return command


order = click.option("--order", type=POSITIVE, metavar="N", help="Order of approximation.")


def subject_of(request: Request) -> "Subject":
    """A remembered or piped order or --loglinear was chosen for another job, and is dropped."""
    from smallopen.cli.subject import Subject

    subject = Subject.of(request)
    return replace(subject, request=replace(subject.request, order=request.order, loglinear=None))


def names_read(choices: Mapping[str, object]) -> set[str]:
    """The words of the flags' expressions, which may read parameters that the file does not."""
    keys = (*(flag.lstrip("-") for flag in _HELP), "measures", "maximize", "minimize")
    return set(re.findall(r"\w+", " ".join(str(choices.get(key) or "") for key in keys)))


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


def scenarios(request: Request) -> list[dict[str, str]]:
    return [assignments([scenario], "--vs") for scenario in request.scenarios]
