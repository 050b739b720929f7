"""Movements in percent of the steady state."""

from collections.abc import Iterable, Mapping
from typing import Any

from smallopen.model.labels import Labels
from smallopen.model.reports import steps_of
from smallopen.perturbation.results.layout import Solved
from smallopen.records import value_record

OF_STEADY_STATE, TIMES_100 = "%", "× 100"
_ZERO = 1e-8
"""A steady state below this share of the variable's movement is the rounding error of a zero."""


@value_record
class Percent:
    """What each variable's movements are multiplied by, and the labels with the resulting units."""

    factors: Mapping[str, float]
    labels: Labels
    changed: frozenset[str]

    @classmethod
    def of(cls, solved: Solved, names: Iterable[str]) -> "Percent":
        """A variable with a unit keeps it. A rise stays a rise at a negative steady state."""
        labels, steady = Labels.of(solved.layout.long_names), solved.steady_state
        sizes = dict(zip(solved.layout.variables, solved.sizes.tolist(), strict=False))
        factors, units = dict.fromkeys(names, 1.0), {}
        for name in (name for name in factors if name not in labels.units):
            level = abs(steady[name])
            if solved.is_logged(name):
                factors[name], units[name] = 100.0, OF_STEADY_STATE
            elif level <= _ZERO * sizes[name] or steps_of(name) in steady:
                factors[name], units[name] = 100.0, TIMES_100
            else:
                factors[name], units[name] = 100 / level, OF_STEADY_STATE
        return cls(factors, labels.with_units(labels.units | units), frozenset(units))

    def scaled(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value * self.factors[name] for name, value in values.items()}

    def note(self, shown: Iterable[str], what: str = "the movement") -> str:
        used = {self.labels.units[name] for name in shown if name in self.changed}
        meanings = {
            OF_STEADY_STATE: "is in percent of the steady state",
            TIMES_100: "is multiplied by 100, as the steady state is zero",
        }
        return " ".join(
            f"{unit}: {what} {text}." for unit, text in meanings.items() if unit in used
        )
