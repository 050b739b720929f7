"""Solve, compare and estimate DSGE models written as Dynare .mod files.

    >>> import smallopen
    >>> responses = smallopen.load("sgu").solve(order=2).irf("eps_x")

What is exported here is public, and everything else is private. Names are imported on first use,
so that `soe --help` does not wait for numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from smallopen.version import __version__ as __version__

if TYPE_CHECKING:
    from smallopen.api.checking import check as check
    from smallopen.api.estimated_solutions import posterior_irf as posterior_irf
    from smallopen.api.estimated_solutions import solve_at as solve_at
    from smallopen.api.estimating import estimate as estimate
    from smallopen.api.expanding import expand as expand
    from smallopen.api.likelihood import likelihood as likelihood
    from smallopen.api.loading import diff as diff
    from smallopen.api.loading import load as load
    from smallopen.api.loading import load_solution as load_solution
    from smallopen.api.loading import loads as loads
    from smallopen.api.model import Model as Model
    from smallopen.api.optimizing import optimize as optimize
    from smallopen.api.paths import extended_path as extended_path
    from smallopen.api.paths import foresight as foresight
    from smallopen.api.running import run as run
    from smallopen.api.smoothing import forecast as forecast
    from smallopen.api.smoothing import smooth as smooth
    from smallopen.api.sweeping import sweep as sweep
    from smallopen.api.welfare import welfare as welfare
    from smallopen.errors import ConvergenceError as ConvergenceError
    from smallopen.errors import DeterminacyError as DeterminacyError
    from smallopen.errors import Diagnostic as Diagnostic
    from smallopen.errors import InputError as InputError
    from smallopen.errors import Location as Location
    from smallopen.errors import SoeError as SoeError
    from smallopen.errors import SteadyStateError as SteadyStateError
    from smallopen.errors import UnsupportedError as UnsupportedError
    from smallopen.notes import SoeWarning as SoeWarning
    from smallopen.replications.result import Replication as Replication
    from smallopen.replications.running import replicate as replicate
    from smallopen.results.base import Result as Result
    from smallopen.results.checkup import Checkup as Checkup
    from smallopen.results.comparison import Comparison as Comparison
    from smallopen.results.difference import Difference as Difference
    from smallopen.results.estimate import Estimate as Estimate
    from smallopen.results.forecast import Forecast as Forecast
    from smallopen.results.foresight import ForesightPaths as ForesightPaths
    from smallopen.results.likelihood import Likelihood as Likelihood
    from smallopen.results.moments import Moments as Moments
    from smallopen.results.optimum import Optimum as Optimum
    from smallopen.results.response_bands import ResponseBands as ResponseBands
    from smallopen.results.run import Run as Run
    from smallopen.results.run import Step as Step
    from smallopen.results.series import Paths as Paths
    from smallopen.results.series import Responses as Responses
    from smallopen.results.smoothed import Smoothed as Smoothed
    from smallopen.results.solution import Solution as Solution
    from smallopen.results.steady_state import SteadyState as SteadyState
    from smallopen.results.sweep import Sweep as Sweep
    from smallopen.results.welfare import Losses as Losses
    from smallopen.results.welfare import Standing as Standing
    from smallopen.results.welfare import Welfare as Welfare

_EXPORTS = {
    "api.checking": "check",
    "api.estimated_solutions": "posterior_irf solve_at",
    "api.estimating": "estimate",
    "api.expanding": "expand",
    "api.likelihood": "likelihood",
    "api.loading": "diff load load_solution loads",
    "api.model": "Model",
    "api.optimizing": "optimize",
    "api.paths": "extended_path foresight",
    "api.running": "run",
    "api.smoothing": "forecast smooth",
    "api.sweeping": "sweep",
    "api.welfare": "welfare",
    "errors": """ConvergenceError DeterminacyError Diagnostic InputError Location
        SoeError SteadyStateError UnsupportedError""",
    "notes": "SoeWarning",
    "replications.result": "Replication",
    "replications.running": "replicate",
    "results.base": "Result",
    "results.checkup": "Checkup",
    "results.comparison": "Comparison",
    "results.difference": "Difference",
    "results.estimate": "Estimate",
    "results.forecast": "Forecast",
    "results.foresight": "ForesightPaths",
    "results.likelihood": "Likelihood",
    "results.moments": "Moments",
    "results.optimum": "Optimum",
    "results.response_bands": "ResponseBands",
    "results.run": "Run Step",
    "results.series": "Paths Responses",
    "results.smoothed": "Smoothed",
    "results.solution": "Solution",
    "results.steady_state": "SteadyState",
    "results.sweep": "Sweep",
    "results.welfare": "Losses Standing Welfare",
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'smallopen' has no attribute {name!r}")
        return getattr(import_module(f"smallopen.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
