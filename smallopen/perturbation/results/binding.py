"""How often, how long and when each bound binds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from smallopen.arrays import Flags
from smallopen.errors import spans
from smallopen.output.data import plain
from smallopen.output.table import Cell, Table
from smallopen.perturbation.bounded import BoundName
from smallopen.records import value_record

_MOST_SPELLS_LISTED = 5


@value_record
class Binding:
    """`share` is the fraction of periods in which the steady state's branch does not hold.

    `mean_spell` is the mean length of an unbroken run of them, or NaN if there is none. A single
    path also lists its `periods`, and a response names its `shock`.
    """

    constraint: str
    equation: str
    share: float
    mean_spell: float
    periods: tuple[int, ...] | None = None
    shock: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: plain(value) for key, value in vars(self).items() if value is not None}


class Tally:
    """Counts of binding periods and spells, over any number of paths."""

    def __init__(self, names: Sequence[BoundName]) -> None:
        self._names, self._periods = names, 0
        self._binding, self._spells = np.zeros((2, len(names)), dtype=int)

    def add(self, binds: Flags) -> "Tally":
        """`binds` is periods × paths × bounds."""
        self._periods += binds.shape[0] * binds.shape[1]
        self._binding += binds.sum(axis=(0, 1))
        self._spells += binds[0].sum(axis=0) + (binds[1:] > binds[:-1]).sum(axis=(0, 1))
        return self

    def bindings(self) -> list[Binding]:
        counts = zip(self._names, self._binding.tolist(), self._spells.tolist(), strict=True)
        return [
            Binding(*name, binding / self._periods, binding / spells if spells else math.nan)
            for name, binding, spells in counts
        ]


def bindings_along(
    names: Sequence[BoundName], binds: Flags, first_period: int, shock: str | None = None
) -> list[Binding]:
    """For one path, whose `binds` are periods × bounds."""
    periods = (tuple((first_period + np.flatnonzero(each)).tolist()) for each in binds.T)
    return [
        Binding(b.constraint, b.equation, b.share, b.mean_spell, at, shock)
        for b, at in zip(Tally(names).add(binds[:, None]).bindings(), periods, strict=True)
    ]


def pooled(samples: Sequence[Sequence[Binding]]) -> list[Binding]:
    """One list for several samples of the same length, such as one for each posterior draw."""
    found = []
    for each in zip(*samples, strict=True):
        binding = sum(b.share for b in each)
        spells = sum(b.share / b.mean_spell for b in each if b.share)
        share, mean_spell = binding / len(each), binding / spells if spells else math.nan
        found.append(replace(each[0], share=share, mean_spell=mean_spell, periods=None))
    return found


def binding_key(bindings: Sequence[Binding] | None) -> dict[str, Any]:
    """That of a result's JSON, if the result honours bounds."""
    return {} if bindings is None else {"binding": [each.to_dict() for each in bindings]}


def binding_tables(bindings: Sequence[Binding], title: str = "Bounds") -> list[Table]:
    header = ["bound", "% of periods", "mean spell"]
    rows: list[list[Cell]] = [[b.constraint, 100 * b.share, b.mean_spell] for b in bindings]
    if all(b.periods is not None and _spells_in(b) <= _MOST_SPELLS_LISTED for b in bindings):
        header.append("binds in periods")
        rows = [[*row, spans(b.periods or ())] for row, b in zip(rows, bindings, strict=True)]
    return [Table(title, header, rows, decimals=1)] if rows else []


def _spells_in(binding: Binding) -> float:
    return round(len(binding.periods) / binding.mean_spell) if binding.periods else 0
