"""The model as the topics take it: an object that can be solved at any parameter values."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Protocol, Self

from smallopen.arrays import Matrix
from smallopen.compiler.system import CompiledSystem
from smallopen.language import syntax
from smallopen.model.structure import Structure
from smallopen.perturbation.bounded import Bounded
from smallopen.perturbation.solve import Perturbation

if TYPE_CHECKING:
    from smallopen.perturbation.derivatives import Derivatives

Parameters = Mapping[str, float]


class ParametricModel(Protocol):
    """In each method, `theta` replaces just the parameters that it names: no other follows.

    Whether the steady state has a closed form, is searched for or is a planner's, is hidden here.
    A model can be pickled, and then compiles itself again from the text of its files.
    """

    @property
    def structure(self) -> Structure: ...

    def steady(self, theta: Parameters | None = None) -> tuple[CompiledSystem, list[float]]:
        """The system that is solved, and its steady state as a point of that system."""

    def solve(
        self,
        theta: Parameters | None = None,
        order: int = 1,
        *,
        covariance: Matrix | None = None,
        stable_up_to: float | None = None,
    ) -> Perturbation:
        """The decision rule. What is left at None is as the model's file has it."""

    def derivatives(
        self,
        theta: Parameters,
        *,
        covariance: Matrix | None = None,
        stable_up_to: float | None = None,
    ) -> "Derivatives":
        """`solve` at order 1, with the derivatives by the parameters that `theta` names."""

    def bounded(self, found: Perturbation) -> Bounded:
        """The piecewise-linear solution, which honours the model's bounds, around this rule."""

    def value_of(self, expression: syntax.Expression, theta: Parameters) -> float:
        """An expression in the parameters."""

    def require_parameters(self, names: Iterable[str]) -> None:
        """Raise the reason why one of these has no value, if one has none."""

    def with_guess(self, levels: Mapping[str, float]) -> Self:
        """The same model, whose search for a steady state starts from these levels."""
