"""The options of commands. As in Dynare, an option holds until a later command changes it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from smallopen import notes
from smallopen.errors import InputError, Place, Unknown, UnsupportedError, did_you_mean, listing
from smallopen.language import syntax
from smallopen.records import value_record

_OPPOSITES = {"graph": "nograph", "print": "noprint", "functions": "nofunctions"}
_OPPOSITES |= {"moments": "nomoments", "corr": "nocorr"}
_STORED_AS = {
    ("steady", "tolf"): "solve_tolf",
    ("check", "tolf"): "solve_tolf",
    ("shock_decomposition", "nograph"): "no_graph",
}
"""These mean something else to this command than to others, so they are kept apart."""
_LONGEST_RANGE = 100_000

DATA_COMMANDS = ("estimation", "calib_smoother", "shock_decomposition")

_READ_ONLY_BY = {
    ("options_.ep.",): ("extended_path",),
    ("options_.simul.", "oo_.exo_det_simul"): ("perfect_foresight_solver", "simul", "forecast"),
    ("options_.shock_decomp.",): ("shock_decomposition",),
    tuple(
        """estim_params_ estimation_info bayestopt_ dataset_ M_.Correlation_matrix
        M_.sigma_e_is_diagonal options_.occbin. options_.particle.""".split()
    ): DATA_COMMANDS,
}
"""The commands that read the globals and fields which begin so. Any command may read another."""


@value_record
class OptionRules:
    """What soe does with each option of a command. Each field lists names, apart by spaces."""

    supported: str = ""
    without_effect: str = ""
    refused: str = ""
    left_out: str = ""
    """These ask for output or for a step that soe does not have, and change no other result."""

    def check(self, command: syntax.Command) -> None:
        for option in command.options:
            if option.key in self._accepted:
                continue
            if option.key in self.refused.split():
                raise UnsupportedError(
                    f"the option {option.name} of {command.keyword} is not supported",
                    option.position,
                )
            raise InputError(
                f"{command.keyword} has no option {option.name}",
                option.position,
                hint=did_you_mean(option.key, sorted(self._accepted)),
            )

    def warn_of_left_out(self, options: "Options") -> None:
        """Name what is asked for, in a command or in options_. Each request is named once."""
        if asked := [name for name in self.left_out.split() if options.is_on(name)]:
            message = f"soe does not compute the output of {listing(asked, len(asked))}"
            notes.warn(message, options.place(asked[0]))
            for name in asked:
                del options.settings[name]

    @cached_property
    def _accepted(self) -> frozenset[str]:
        return frozenset(f"{self.supported} {self.without_effect} {self.left_out}".split())


@value_record
class Setting:
    """An option's value as written, or None for a bare switch."""

    text: str | None
    place: Place


@dataclass
class Options:
    """Settings by the lower-case name that the option has in a command.

    `unknown` are those that MATLAB code has set in a way that soe cannot follow, and `other` the
    fields of options_ that it has set and no result depends on. `earlier_nobs` is the length of the
    last command's sample, which Dynare leaves as nobs.
    """

    settings: dict[str, Setting] = field(default_factory=dict)
    unknown: dict[str, Unknown] = field(default_factory=dict)
    other: dict[str, Any] = field(default_factory=dict)
    earlier_nobs: Callable[[], int] | None = None

    def copy(self) -> "Options":
        tables = self.settings.copy(), self.unknown.copy(), self.other.copy()
        return Options(*tables, self.earlier_nobs)

    def take(self, command: syntax.Command, defaults: Mapping[str, str] | None = None) -> None:
        """Take in a command's options. `defaults` are those that it sets even if it names none."""
        for name, default in (defaults or {}).items():
            self.set(name, default, command.position)
        for option in command.options:
            key = _STORED_AS.get((command.keyword, option.key), option.key)
            text = option.value.value if option.value else None
            if key in _OPPOSITES:
                self.settings.pop(_OPPOSITES[key], None)
                continue
            self.set(key, text, option.position)
            if key == "diffuse_filter":
                self.set("nocheck", None, option.position)
            if text and key == "bandpass_filter":
                # The band outlasts the switch that turns the filter on.
                self.set("passband", text, option.position)

    def set(self, name: str, text: str | None, place: Place) -> None:
        self.settings[name] = Setting(text, place)
        self.unknown.pop(name, None)

    def require_known(self, *keywords: str) -> None:
        """Refuse if MATLAB code has changed, in an unknown way, what these commands read."""
        for name, unknown in self.unknown.items():
            readers = next(
                (r for starts, r in _READ_ONLY_BY.items() if name.startswith(starts)), None
            )
            if readers is None or any(keyword in readers for keyword in keywords):
                raise unknown.error

    def place(self, name: str) -> Place | None:
        return self.settings[name].place if name in self.settings else None

    def is_on(self, name: str) -> bool:
        setting = self.settings.get(name)
        return setting is not None and (setting.text or "1").lower() not in ("0", "0.0", "false")

    def text(self, name: str) -> str | None:
        setting = self.settings.get(name)
        return setting.text.strip("'\"") if setting and setting.text else None

    def words(self, name: str) -> tuple[str, ...]:
        """The items of a list such as (a, b) or [1 2]."""
        return _words(self.text(name) or "") if name in self.settings else ()

    def numbers(self, name: str) -> tuple[float, ...]:
        """The numbers of a list, in which a:b stands for a range."""
        found: list[float] = []
        for word in self.words(name):
            try:
                ends = [float(end.lower().replace("d", "e")) for end in word.split(":")]
                span = range(int(ends[0]), int(ends[1]) + 1) if len(ends) == 2 else ends
                if len(ends) > 2 or len(span) > _LONGEST_RANGE:
                    raise ValueError(word)
            except (ValueError, OverflowError):
                hint = f"is a comma missing before {word}?" if found else None
                message = f"{name} takes numbers, not {word}"
                raise InputError(message, self.place(name), hint=hint) from None
            found += span
        return tuple(found)

    def number(self, name: str, default: float) -> float:
        if name not in self.settings:
            return default
        numbers = self.numbers(name)
        if len(numbers) != 1:
            raise InputError(f"{name} takes one number", self.place(name))
        return numbers[0]

    def count(self, name: str, default: int) -> int:
        number = self.number(name, default)
        if not (number >= 0 and number % 1 == 0):
            raise InputError(f"{name} takes a whole number, not {number:g}", self.place(name))
        return int(number)

    @property
    def prints(self) -> bool:
        return not self.is_on("noprint")

    @property
    def draws(self) -> bool:
        return not self.is_on("nograph") and self.words("graph_format") != ("none",)


@lru_cache(256)
def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\s,()\[\]']+", re.sub(r"\s*:\s*", ":", text)))
