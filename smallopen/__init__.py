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
    from smallopen.api.backtesting import backtest as backtest
    from smallopen.api.checking import check as check
    from smallopen.api.estimating import estimate as estimate
    from smallopen.api.estimating import likelihood as likelihood
    from smallopen.api.forecasting import forecast as forecast
    from smallopen.api.identifying import identify as identify
    from smallopen.api.loading import diff as diff
    from smallopen.api.loading import expand as expand
    from smallopen.api.loading import load as load
    from smallopen.api.loading import load_solution as load_solution
    from smallopen.api.loading import loads as loads
    from smallopen.api.loading import models as models
    from smallopen.api.model import Model as Model
    from smallopen.api.moments import moments as moments
    from smallopen.api.optimizing import optimize as optimize
    from smallopen.api.paths import extended_path as extended_path
    from smallopen.api.paths import foresight as foresight
    from smallopen.api.running import run as run
    from smallopen.api.smoothing import smooth as smooth
    from smallopen.api.solving import irf as irf
    from smallopen.api.solving import posterior_irf as posterior_irf
    from smallopen.api.solving import simulate as simulate
    from smallopen.api.solving import solve as solve
    from smallopen.api.solving import solve_at as solve_at
    from smallopen.api.solving import steady_state as steady_state
    from smallopen.api.sweeping import sweep as sweep
    from smallopen.api.welfare import welfare as welfare
    from smallopen.dynare.steps import Run as Run
    from smallopen.dynare.steps import Step as Step
    from smallopen.errors import CheckError as CheckError
    from smallopen.errors import ConvergenceError as ConvergenceError
    from smallopen.errors import DeterminacyError as DeterminacyError
    from smallopen.errors import Diagnostic as Diagnostic
    from smallopen.errors import InputError as InputError
    from smallopen.errors import Location as Location
    from smallopen.errors import SoeError as SoeError
    from smallopen.errors import SteadyStateError as SteadyStateError
    from smallopen.errors import UnsupportedError as UnsupportedError
    from smallopen.estimation.likelihood import Likelihood as Likelihood
    from smallopen.estimation.moment_comparison import MomentComparison as MomentComparison
    from smallopen.estimation.response_bands import ResponseBands as ResponseBands
    from smallopen.estimation.result import Estimate as Estimate
    from smallopen.forecasting.backtest import Backtest as Backtest
    from smallopen.forecasting.result import Forecast as Forecast
    from smallopen.identification.result import Identification as Identification
    from smallopen.moment_matching.result import MomentEstimate as MomentEstimate
    from smallopen.notes import SoeWarning as SoeWarning
    from smallopen.output.checkup import Checkup as Checkup
    from smallopen.output.comparison import Comparison as Comparison
    from smallopen.output.difference import Difference as Difference
    from smallopen.output.result import Result as Result
    from smallopen.perfect_foresight.result import ForesightPaths as ForesightPaths
    from smallopen.perturbation.results.moments import Moments as Moments
    from smallopen.perturbation.results.series import Paths as Paths
    from smallopen.perturbation.results.series import Responses as Responses
    from smallopen.perturbation.results.solution import Solution as Solution
    from smallopen.policy.optimum import Optima as Optima
    from smallopen.policy.optimum import Optimum as Optimum
    from smallopen.policy.sweep_result import Sweep as Sweep
    from smallopen.policy.welfare_bands import LossBands as LossBands
    from smallopen.policy.welfare_bands import WelfareBands as WelfareBands
    from smallopen.policy.welfare_result import Losses as Losses
    from smallopen.policy.welfare_result import Standing as Standing
    from smallopen.policy.welfare_result import Welfare as Welfare
    from smallopen.replications.result import Replication as Replication
    from smallopen.replications.running import replicate as replicate
    from smallopen.statespace.result import Smoothed as Smoothed
    from smallopen.steady.result import SteadyState as SteadyState

_EXPORTS = {
    "api.backtesting": "backtest",
    "api.checking": "check",
    "api.moments": "moments",
    "api.solving": "irf posterior_irf simulate solve solve_at steady_state",
    "api.estimating": "estimate likelihood",
    "api.forecasting": "forecast",
    "api.loading": "diff expand load load_solution loads models",
    "api.model": "Model",
    "api.optimizing": "optimize",
    "api.paths": "extended_path foresight",
    "api.running": "run",
    "api.smoothing": "smooth",
    "api.sweeping": "sweep",
    "api.welfare": "welfare",
    "errors": """CheckError ConvergenceError DeterminacyError Diagnostic InputError Location
        SoeError SteadyStateError UnsupportedError""",
    "notes": "SoeWarning",
    "replications.result": "Replication",
    "replications.running": "replicate",
    "output.result": "Result",
    "output.checkup": "Checkup",
    "output.comparison": "Comparison",
    "output.difference": "Difference",
    "estimation.result": "Estimate",
    "forecasting.backtest": "Backtest",
    "api.identifying": "identify",
    "identification.result": "Identification",
    "moment_matching.result": "MomentEstimate",
    "forecasting.result": "Forecast",
    "perfect_foresight.result": "ForesightPaths",
    "estimation.likelihood": "Likelihood",
    "perturbation.results.moments": "Moments",
    "estimation.moment_comparison": "MomentComparison",
    "policy.welfare_bands": "LossBands WelfareBands",
    "policy.optimum": "Optima Optimum",
    "estimation.response_bands": "ResponseBands",
    "dynare.steps": "Run Step",
    "perturbation.results.series": "Paths Responses",
    "statespace.result": "Smoothed",
    "perturbation.results.solution": "Solution",
    "steady.result": "SteadyState",
    "policy.sweep_result": "Sweep",
    "policy.welfare_result": "Losses Standing Welfare",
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
