"""What can be estimated: a parameter, a standard deviation or a correlation."""

import re
from dataclasses import dataclass

from smallopen.errors import InputError, Place
from smallopen.model.symbols import Kind, Symbols

_LABEL = re.compile(r"(stderr|corr)\(([^,()]+)(?:,([^,()]+))?\)")


@dataclass(frozen=True)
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
