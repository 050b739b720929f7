"""matplotlib's settings for soe's figures. They hold only while one is being drawn."""

import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any

from smallopen import files, notes
from smallopen.errors import InputError, did_you_mean

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's colours, which colour-blind readers can tell apart."""
_STYLE: dict[str, Any] = {
    "font.size": 8.5,
    "axes.titlesize": "medium",
    "axes.labelsize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "lines.linewidth": 1.6,
    "legend.frameon": False,
    "legend.handlelength": 3.0,
    "figure.titlesize": "large",
    "figure.titleweight": "bold",
    "savefig.dpi": 150,
    "pdf.fonttype": 42,
}
_FIXED: dict[str, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "svg.hashsalt": "smallopen",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
"""No style changes these: users' text stays text, and the same chart gives the same bytes."""
_LEAST_SCALE = 0.72
_NO_STYLE = ("backend", "interactive", "toolbar", "webagg", "docstring")


def load_matplotlib() -> None:
    """Import it, even where MPLBACKEND names a notebook's backend that is not installed here."""
    if "matplotlib" in sys.modules or not (backend := os.environ.get("MPLBACKEND")):
        return
    del os.environ["MPLBACKEND"]
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


def settings_for(style: str | PathLike[str] | None, scale: float = 1.0) -> dict[str, Any]:
    """soe's own settings, with those of a style's file or of a named style over them.

    Text and lines shrink with a figure that has `scale` times its usual lengths.
    """
    load_matplotlib()
    own = {} if style is None else _read(style)
    own = {key: value for key, value in own.items() if not key.startswith(_NO_STYLE)}
    scale = min(max(scale, _LEAST_SCALE), 1.0)
    scaled = {key: _STYLE[key] * scale for key in ("font.size", "lines.linewidth")}
    return {**_STYLE, **scaled, **own, **_FIXED}


def _read(style: str | PathLike[str]) -> Mapping[Any, Any]:
    import matplotlib
    from matplotlib.style import library

    path = Path(style)
    if not os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises at a very long name)
        if str(style) in library:
            return library[str(style)]
        hint = did_you_mean(str(style), list(library))
        raise InputError(f"there is no file or matplotlib style {style}", hint=hint)
    files.note_read(path)
    try:
        found = matplotlib.rc_params_from_file(path.absolute(), True, use_default_template=False)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"cannot read the style {style}: {error}") from None
    if not found:
        raise InputError(
            f"the style {style} sets nothing", hint="write one setting a line, as in font.size: 10"
        )
    if found.get("text.usetex"):
        notes.warn(f"labels are drawn as plain text, so text.usetex of {style} has no effect")
    return found


@contextmanager
def applied(settings: Mapping[str, Any]) -> Iterator[None]:
    import matplotlib

    own: dict[Any, Any] = dict(settings)
    with matplotlib.rc_context(own), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield
