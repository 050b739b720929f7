"""Notes and warnings: what the user should know although the work goes on."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from smallopen.errors import Diagnostic, Place, diagnostic


class SoeWarning(UserWarning):
    """How a warning about a model reaches a Python caller."""


# Results are checked for what is not finite, so numpy's own words would only repeat that.
warnings.filterwarnings("ignore", ".* encountered in ", RuntimeWarning, r"smallopen\.")


def _tell_python_caller(message: Diagnostic) -> None:
    if message.severity == "note":
        import logging

        logging.getLogger("smallopen").info("%s", message)
    else:
        warnings.warn(str(message), SoeWarning, stacklevel=4)


_listener: ContextVar[Callable[[Diagnostic], None]] = ContextVar(
    "listener", default=_tell_python_caller
)


def tell(message: Diagnostic) -> None:
    _listener.get()(message)


def note(message: str, place: Place | None = None, *, hint: str | None = None) -> None:
    tell(diagnostic("note", message, place, hint=hint))


def warn(
    message: str,
    place: Place | None = None,
    *,
    hint: str | None = None,
    details: Sequence[str] = (),
) -> None:
    tell(diagnostic("warning", message, place, hint=hint, details=details))


@contextmanager
def listening(listener: Callable[[Diagnostic], None]) -> Iterator[None]:
    """Send the notes and warnings of the enclosed work to `listener`, and nowhere else."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def collected() -> Iterator[list[Diagnostic]]:
    messages: list[Diagnostic] = []
    with listening(messages.append):
        yield messages


def silenced() -> AbstractContextManager[None]:
    """For work whose notes were given once already, such as each draw of a sampler."""
    return listening(lambda message: None)
