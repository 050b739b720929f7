"""The stochastic entries of `shocks` blocks, and the covariance matrix that they make."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.dynare.scope import Scope, Unknown, known
from smallopen.errors import InputError, Place, diagnostic, listing
from smallopen.language import syntax
from smallopen.model.functions import compute
from smallopen.model.structure import Structure
from smallopen.model.symbols import Kind

Pair = tuple[str, str]
_ROUNDING = 1e-10


def pair(first: str, second: str) -> Pair:
    return (first, second) if first <= second else (second, first)


class Entry(NamedTuple):
    """`form` is var, corr or stderr."""

    names: Pair
    form: str
    value: syntax.Expression
    place: Place


def entries_of(block: syntax.Command, structure: Structure) -> list[Entry]:
    observed = {name.name for command in structure.commands("varobs") for name in command.arguments}
    entries = []
    for row, form, value in _stochastic_entries(block):
        for name in row.names:
            symbol = structure.symbols.require(name.name, name.position, Kind.SHOCK, Kind.VARIABLE)
            if symbol.kind is Kind.VARIABLE and name.name not in observed:
                raise InputError(
                    f"{name.name} is a variable, but a shock belongs here",
                    name.position,
                    hint=f"if {name.name} is a shock, declare it with varexo, not var; "
                    "only a variable in varobs can have a measurement error",
                    related=[diagnostic("note", "it is declared here", symbol.position)],
                )
        entries.append(
            Entry(pair(row.names[0].name, row.names[-1].name), form, value, row.position)
        )
    return entries


@dataclass
class Covariances:
    """Variances and covariances by `pair` of names. A variable's is its measurement error's.

    `correlations` are the entries that were given with corr, and `places` where each was given.
    """

    values: dict[Pair, float | Unknown] = field(default_factory=dict)
    correlations: dict[Pair, float | Unknown] = field(default_factory=dict)
    places: dict[Pair, Place] = field(default_factory=dict)

    def copy(self) -> "Covariances":
        return Covariances(self.values.copy(), self.correlations.copy(), self.places.copy())

    def read(self, entries: Sequence[Entry], scope: Scope) -> None:
        """Take in a block. As in Dynare, its correlations use the variances at its end."""
        correlated = []
        for names, form, expression, place in entries:
            value = scope.value(expression)
            self.places[names] = place
            if form == "corr":
                if not isinstance(value, Unknown) and abs(value) > 1 + _ROUNDING:
                    message = f"a correlation lies between -1 and 1, but this one is {value:g}"
                    value = Unknown(InputError(message, place))
                self.correlations[names] = value
                correlated.append(names)
            else:
                squared = form == "stderr" and not isinstance(value, Unknown)
                if squared and known(value) < 0:
                    notes.warn(f"the stderr of {names[0]} is negative; its square is used", place)
                self.values[names] = known(value) * known(value) if squared else value
                self.correlations.pop(names, None)
        for names in filter(self.correlations.__contains__, correlated):
            self.values[names] = self._covariance_from_correlation(names)

    def make_unknown(self, names: Pair, unknown: Unknown) -> None:
        """Make an entry unknown, and with a variance the covariances of that name."""
        for other, value in self.values.items():
            if names[0] == names[1] and names[0] in other and value != 0:
                self.values[other] = unknown
        self.values[names] = unknown

    def matrix(self, names: Sequence[str]) -> Matrix:
        index = {name: i for i, name in enumerate(names)}
        matrix = np.zeros((len(names), len(names)))
        for (first, second), entry in self.values.items():
            if first in index and second in index:
                value = known(entry)
                if not math.isfinite(value) or (first == second and value < 0):
                    what = "variance" if first == second else "covariance"
                    raise InputError(
                        f"the {what} of {listing(dict.fromkeys((first, second)))} is {value:g}",
                        self.places.get((first, second)),
                    )
                matrix[index[first], index[second]] = matrix[index[second], index[first]] = value
        self._require_possible(matrix, names)
        return matrix

    def _covariance_from_correlation(self, names: Pair) -> float | Unknown:
        parts = [self.correlations[names], *(self.values.get((n, n), 0.0) for n in names)]
        if unknown := [part for part in parts if isinstance(part, Unknown)]:
            return unknown[0]
        correlation, first, second = map(known, parts)
        return correlation * compute("sqrt", first * second)

    def _require_possible(self, matrix: Matrix, names: Sequence[str]) -> None:
        variances = np.diag(matrix)
        if np.count_nonzero(matrix) == np.count_nonzero(variances):
            return
        deviations = np.sqrt(np.where(variances > 0, variances, np.abs(matrix).max()))
        roots, directions = np.linalg.eigh(matrix / np.outer(deviations, deviations))
        if roots[0] < -_ROUNDING:
            involved = [n for n, x in zip(names, directions[:, 0], strict=True) if abs(x) > 1e-8]
            places = [at for (a, b), at in self.places.items() if a != b and {a, b} <= {*involved}]
            raise InputError(
                f"no shocks can have the variances and correlations given for {listing(involved)}",
                places[-1] if places else None,
                hint="a covariance matrix must be positive semi-definite; lower the correlations",
                related=[diagnostic("note", "this entry counts too", at) for at in places[-6:-1]],
            )


def _stochastic_entries(
    block: syntax.Command,
) -> Iterator[tuple[syntax.ShockRow, str, syntax.Expression]]:
    """Each entry's naming row, its form (var, corr or stderr), and its value."""
    rows = iter(row for row in block.rows if isinstance(row, syntax.ShockRow))
    for row in rows:
        if not row.names:
            raise InputError(f"{row.keyword} must follow a line var NAME;", row.position)
        if row.values:
            yield row, row.keyword, row.values[0]
            continue
        following = next(rows, row)
        if len(row.names) == 1 and following.keyword == "stderr":
            yield row, "stderr", following.values[0]
        elif following.keyword != "periods" or next(rows, row).keyword != "values":
            raise InputError(
                f"var {row.names[0].name} must be followed by stderr, or by periods and values",
                row.position,
            )
