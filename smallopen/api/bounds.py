"""Whether a job honours its models' bounds."""

from collections.abc import Iterable
from typing import NamedTuple

from smallopen.dynare.reporting import Reporting, reporting_program
from smallopen.dynare.solving.bounded import has_bounds
from smallopen.dynare.source import ModelSource
from smallopen.errors import InputError, UnsupportedError
from smallopen.output import provenance
from smallopen.output.result import Names
from smallopen.policy.at_bounds import Samples
from smallopen.policy.study import Study


def honours_bounds(
    bounds: bool | None, sources: Iterable[ModelSource], variables: Names | None = None
) -> bool:
    """One answer for all scenarios, so that they compare. At None, occbin_constraints says yes.

    The expressions among `variables` may hold a max or a min too.
    """
    if bounds is None:
        return any(source.program.structure.constraints for source in sources)
    reporting = Reporting().adding(variables, sums=True)
    structures = (reporting_program(source.program, reporting).structure for source in sources)
    if bounds and not any(map(has_bounds, structures)):
        raise InputError(
            "--bounds would change nothing, since the model has no bound",
            hint="write one with max or min, as in rate = max(0, wanted), or with an mcp tag",
        )
    return bounds


class BoundsChoices(NamedTuple):
    """What the caller of welfare, sweep or optimize has said. None leaves it to soe."""

    bounds: bool | None = None
    samples: int | None = None
    periods: int | None = None
    drop: int | None = None
    seed: int | None = None

    def samples_for(self, sources: Iterable[ModelSource], order: int | None) -> Samples | None:
        """The simulation by which these models are judged, or None if bounds are not honoured."""
        given = {key: x for key, x in self._asdict().items() if key != "bounds" and x is not None}
        is_honoured = honours_bounds(self.bounds, sources)
        require_simulation(is_honoured, **given)
        if not is_honoured:
            return None
        require_first_order(order)
        samples = Samples(**given)
        provenance.record(seed=samples.seed)
        return samples

    def require_effect(self, study: Study) -> None:
        if self.bounds and not (study.needs.loss or study.needs.statistics):
            raise InputError(
                "--bounds would change nothing, since it bears on none of the measures"
            )


def require_first_order(order: int | None) -> None:
    if (order or 1) > 1:
        raise UnsupportedError(
            f"bounds are not supported at order {order}: the piecewise-linear method is of order 1",
            hint="use --order 1 or --no-bounds; soe foresight solves the nonlinear model",
        )


def require_simulation(is_honoured: bool, **choices: int | None) -> None:
    """Refuse the choices of a simulation that only bounds would need."""
    for name, value in choices.items():
        if value is not None and not is_honoured:
            raise InputError(f"nothing is simulated without --bounds, so --{name} needs it")
