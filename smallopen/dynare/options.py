"""The options of commands. As in Dynare, an option holds until a later command changes it."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from smallopen.dynare.scope import Unknown
from smallopen.errors import InputError, Place, UnsupportedError, did_you_mean
from smallopen.language import syntax

_OPPOSITES = {"graph": "nograph", "print": "noprint", "functions": "nofunctions"}
_OPPOSITES |= {"moments": "nomoments", "corr": "nocorr"}
_LONGEST_RANGE = 100_000


@dataclass(frozen=True)
class OptionRules:
    """What soe does with each option of a command. Each field lists names, apart by spaces."""

    supported: str = ""
    without_effect: str = ""
    refused: str = ""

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

    @cached_property
    def _accepted(self) -> frozenset[str]:
        return frozenset(f"{self.supported} {self.without_effect}".split()) - {
            *self.refused.split()
        }


@dataclass(frozen=True)
class Setting:
    """An option's value as written, or None for a bare switch."""

    text: str | None
    place: Place


@dataclass
class Options:
    """Settings by the lower-case name that the option has in a command.

    `unknown` are those that MATLAB code has set in a way that soe cannot follow.
    """

    settings: dict[str, Setting] = field(default_factory=dict)
    unknown: dict[str, Unknown] = field(default_factory=dict)

    def copy(self) -> "Options":
        return Options(self.settings.copy(), self.unknown.copy())

    def take(self, command: syntax.Command) -> None:
        if command.keyword == "stoch_simul":
            # Its order is its own, or else the default, whatever was set before.
            self.settings.pop("order", None)
            self.unknown.pop("order", None)
        if diffuse := command.option("diffuse_filter"):
            self.settings["nocheck"] = Setting(None, diffuse.position)
        for option in command.options:
            self.unknown.pop(option.key, None)
            if option.key in _OPPOSITES:
                self.settings.pop(_OPPOSITES[option.key], None)
            else:
                text = option.value.value if option.value else None
                self.settings[option.key] = Setting(text, option.position)
                if text and option.key == "bandpass_filter":
                    # The band outlasts the switch that turns the filter on.
                    self.settings["passband"] = self.settings[option.key]
                    self.unknown.pop("passband", None)

    def require_known(self, keyword: str = "") -> None:
        """Only extended_path reads the fields under options_.ep."""
        for name, unknown in self.unknown.items():
            if keyword == "extended_path" or not name.startswith("options_.ep."):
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
        return tuple(re.findall(r"[^\s,()\[\]']+", re.sub(r"\s*:\s*", ":", self.text(name) or "")))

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
