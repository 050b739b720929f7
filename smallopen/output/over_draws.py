"""Doing one job at many draws of the parameters, and summing up its numbers by mean and band."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from smallopen import limits, notes
from smallopen.arrays import Matrix, Vector
from smallopen.errors import InputError, SoeError, UnsupportedError, counted, diagnostic

T = TypeVar("T")
R = TypeVar("R")


@dataclass
class DrawCount:
    """At how many draws a model was solved and at how many not, and the first failure."""

    solved: int = 0
    failed: int = 0
    error: SoeError | None = None

    def attempt(self, work: Callable[[T], R], draw: T) -> R | None:
        """None where the model has no solution. Only the first success gives its notes."""
        try:
            with notes.collected() as messages:
                result = work(draw)
        except SoeError as error:
            # At the first draw, a plain InputError is a fault of the request and not of the draw.
            is_first = not (self.solved or self.failed)
            if isinstance(error, UnsupportedError) or (is_first and type(error) is InputError):
                raise
            self.failed, self.error = self.failed + 1, self.error or error
            return None
        for message in () if self.solved else messages:
            notes.tell(message)
        self.solved += 1
        return result

    def report(self, subject: str = "the model") -> None:
        """Warn of the draws that failed. If all did, this raises the first failure."""
        if self.error and not self.solved:
            self.error.related += (diagnostic("note", f"{subject} fails at every posterior draw"),)
            raise self.error
        if self.error:
            notes.warn(
                f"{subject} has no solution at {self.failed:,} of {self.solved + self.failed:,} "
                "posterior draws, so its results describe only the others",
                details=[f"at the first of them, {self.error.message}"],
            )

    def to_dict(self) -> dict[str, int]:
        return {"draws": self.solved + self.failed, "failed_draws": self.failed}

    def note(self, coverage: float, centre: str = "Mean") -> str:
        words = f"{centre} and {100 * coverage:g}% band of {counted(self.solved, 'posterior draw')}"
        return words + f"; {self.failed:,} more have no solution" * bool(self.failed) + "."


class Summary(NamedTuple):
    """Each has the shape of one draw's numbers. `lower` and `upper` are quantiles."""

    mean: Any
    lower: Any
    upper: Any


class Stack:
    """Numbers of one shape from each of at most `most` draws: mappings of floats and arrays."""

    def __init__(self, most: int) -> None:
        self._most, self._rows, self._first = most, list[Vector](), None

    def add(self, numbers: Any) -> None:
        self._rows.append(np.concatenate([np.zeros(0), *_leaves(numbers)]))
        if self._first is None:
            self._first, cells = numbers, self._most * len(self._rows[0])
            limits.require_at_most(cells, 2 * limits.PATH_CELLS, "draws times results")

    @property
    def matrix(self) -> Matrix:
        return np.array(self._rows)

    def shaped(self, row: Vector) -> Any:
        """One number for each column of `matrix`, in the shape of a draw's."""
        return _filled(self._first, iter(row.tolist()))

    def summary(self, coverage: float) -> Summary:
        matrix = self.matrix
        ends = np.quantile(matrix, [(1 - coverage) / 2, (1 + coverage) / 2], axis=0)
        return Summary(*map(self.shaped, (matrix.mean(axis=0), *ends)))


def _leaves(numbers: Any) -> Iterable[Vector]:
    if not isinstance(numbers, Mapping):
        return [np.ravel(numbers)]
    if all(isinstance(part, float) for part in numbers.values()):
        return [np.fromiter(numbers.values(), float)]
    return [leaf for part in numbers.values() for leaf in _leaves(part)]


def _filled(like: Any, numbers: Iterator[float]) -> Any:
    if isinstance(like, Mapping):
        return {key: _filled(part, numbers) for key, part in like.items()}
    if np.ndim(like):
        return np.fromiter(numbers, float, np.size(like)).reshape(np.shape(like))
    return next(numbers)
