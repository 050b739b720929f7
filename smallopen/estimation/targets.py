"""What can be estimated: a parameter, a standard deviation or a correlation."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

from smallopen.errors import InputError, Place
from smallopen.model.symbols import Kind, Symbols
from smallopen.records import value_record

_LABEL = re.compile(r"(stderr|corr)\(([^,()]+)(?:,([^,()]+))?\)")


@value_record
class Target:
    """`keyword` is stderr, corr or "". A variable among `names` means its measurement error."""

    keyword: str
    names: tuple[str, ...]

    @classmethod
    def of_label(cls, label: str) -> "Target":
        """Read `alpha`, `stderr(e)` or `corr(e,u)`."""
        match = _LABEL.fullmatch("".join(label.split()))
        if match is None or (match[1] == "corr") != bool(match[3]):
            return cls("", (label,))
        return cls(match[1], tuple(filter(None, match.groups()[1:])))

    @property
    def label(self) -> str:
        return f"{self.keyword}({','.join(self.names)})" if self.keyword else self.names[0]

    @property
    def key(self) -> tuple[str, ...]:
        """The same for corr(e,u) and corr(u,e)."""
        return (self.keyword, *sorted(self.names))

    def require_declared(self, symbols: Symbols, place: Place | None) -> None:
        kinds = (Kind.SHOCK, Kind.VARIABLE) if self.keyword else (Kind.PARAMETER,)
        if not self.keyword and symbols.kind_of(self.names[0]) is Kind.SHOCK:
            raise InputError(
                f"{self.label} is a shock, but a parameter belongs here",
                place,
                hint="for its standard deviation, put stderr before it",
            )
        found = {symbols.require(name, place, *kinds).kind for name in self.names}
        if len(found) > 1 or len(set(self.names)) < len(self.names):
            raise InputError(
                f"{self.label} must name two different shocks, or two observed variables", place
            )

    def is_measurement_error(self, symbols: Symbols) -> bool:
        return symbols.kind_of(self.names[0]) is Kind.VARIABLE


Values = Mapping[Target, float]


def checked_values(content: Any, source: str, symbols: Symbols) -> dict[Target, float]:
    """Read a mapping from labels to numbers. Of an estimate's JSON, take the mode."""
    if isinstance(content, Mapping) and isinstance(content.get("mode"), Mapping):
        content = content["mode"]
    if isinstance(content, Mapping) and isinstance(content.get("error"), Mapping):
        raise InputError(f"{source} holds the error of a command that failed, and no values")
    if not isinstance(content, Mapping):
        raise InputError(f'{source} must map names to numbers, as in {{"stderr(e)": 0.01}}')
    found: dict[tuple[str, ...], tuple[Target, float]] = {}
    for label, value in content.items():
        if label == "format_version" or (label == "source" and isinstance(value, Mapping)):
            continue
        target = Target.of_label(str(label))
        try:
            target.require_declared(symbols, None)
        except InputError as error:
            raise InputError(f"in {source}, {error.message}", hint=error.diagnostic.hint) from None
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and abs(value) < 1e150):
            raise InputError(f"in {source}, the value of {label} must be a number")
        if target.key in found:
            raise InputError(f"{source} gives {label} twice")
        found[target.key] = target, float(value)
    return dict(found.values())
