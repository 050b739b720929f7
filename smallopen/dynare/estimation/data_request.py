"""Which data a caller asks for, and the observed series that the caller or the file defines."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any, TypeAlias

from smallopen.data.formulas import headings_in
from smallopen.data.transformations import Fitted
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError
from smallopen.language import syntax
from smallopen.language.parser import parse_loose
from smallopen.model.symbols import Kind

Data: TypeAlias = str | PathLike[str] | Mapping[str, Any]
"""A data file, or the series by name, as in a dict or a pandas frame."""
Observe: TypeAlias = str | Iterable[str] | Mapping[str, str]
"""Rows such as "dy=100*diff(log(GDP))" or "r", or the formulas by the names of their series."""


@dataclass(frozen=True)
class DataRequest:
    """--data, --sheet, --sample and --observe. What is None is as the file has it.

    An earlier estimate adds `fixed`, which is what its demean and detrend removed, and `earliest`,
    a period before which the sample does not begin. `periods` cuts the sample short. Requests
    that are made from one another share `already_read`, so that a file is read once for them all.
    """

    data: Data | None = None
    sheet: str | None = None
    sample: str | None = None
    observe: Observe | None = None
    fixed: Mapping[str, Fitted] = field(default_factory=dict)
    earliest: str | None = None
    periods: int | None = None
    already_read: dict[Hashable, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "observe", self.rows or None)

    @property
    def rows(self) -> tuple[str, ...]:
        """`observe`, as it would be typed on the command line."""
        if isinstance(self.observe, Mapping):
            return tuple(f"{name}={formula}" for name, formula in self.observe.items())
        return (self.observe,) if isinstance(self.observe, str) else tuple(self.observe or ())

    @property
    def is_given(self) -> bool:
        return any(x is not None for x in (self.data, self.sheet, self.sample, self.observe))

    def up_to(self, periods: int) -> "DataRequest":
        """Only the first periods of the sample, as for a forecast from an earlier origin."""
        return replace(self, periods=periods)

    def refitted(self) -> "DataRequest":
        """With means and trends taken from the sample, as a new estimation needs them."""
        return replace(self, fixed={})


def defines_series(snapshot: Snapshot, request: DataRequest) -> bool:
    """Whether --observe or an observables block takes the place of varobs."""
    return bool(request.rows or snapshot.structure.commands("observables"))


def observed_in(snapshot: Snapshot, request: DataRequest | None = None) -> tuple[str, ...]:
    return tuple(formulas_of(snapshot, request or DataRequest()))


def formulas_of(snapshot: Snapshot, request: DataRequest) -> dict[str, syntax.Expression]:
    """Each observed variable's formula: from --observe, or the observables block, or varobs."""
    formulas: dict[str, syntax.Expression] = {}
    origin, rows = _rows(snapshot, request)
    for row in rows:
        if row.name in formulas:
            raise InputError(f"{origin} names {row.name} twice", row.position)
        _require_variable(snapshot, row)
        if not headings_in(row.value):
            raise InputError(f"the formula for {row.name} reads no column", row.position)
        formulas[row.name] = row.value
    if not formulas:
        raise InputError(
            "the file names no observed variables",
            hint="list them, as in: varobs y pi r; or name each with --observe",
        )
    return formulas


def _rows(snapshot: Snapshot, request: DataRequest) -> tuple[str, list[syntax.Assignment]]:
    if request.rows:
        return "--observe", [parse_loose(row, "--observe", "observable") for row in request.rows]
    if blocks := snapshot.structure.commands("observables"):
        rows = (row for block in blocks for row in block.rows)
        return "observables", [row for row in rows if isinstance(row, syntax.Assignment)]
    commands = snapshot.structure.commands("varobs")
    if len(commands) > 1:
        raise InputError("a file can have only one varobs", commands[1].position)
    names = (name for command in commands for name in command.arguments)
    return "varobs", [syntax.Assignment(name.position, name.name, name) for name in names]


def _require_variable(snapshot: Snapshot, row: syntax.Assignment) -> None:
    name = row.name
    if snapshot.symbols.kind_of(name) is Kind.SHOCK:
        raise InputError(
            f"{name} is a shock, and only a variable can be observed",
            row.position,
            hint=f"declare a variable {name}_obs, add the equation {name}_obs = {name}, and "
            "observe that variable",
        )
    snapshot.symbols.require(name, row.position, Kind.VARIABLE)
