"""Whether a job honours its models' bounds."""

from collections.abc import Iterable

from smallopen.dynare.reporting import Reporting, reporting_program
from smallopen.dynare.solving.bounded import has_bounds
from smallopen.dynare.source import ModelSource
from smallopen.errors import InputError, UnsupportedError
from smallopen.output.result import Names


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
            raise InputError(f"--{name} needs --bounds, since nothing is simulated without it")
