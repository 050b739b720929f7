"""How well a model would have forecast its own data."""

from smallopen.api.model import Model
from smallopen.api.scenarios import Scenarios, comparable, sources_of
from smallopen.api.with_data import each_snapshot
from smallopen.dynare.earlier.inputs import DataChoices
from smallopen.dynare.estimation.backtesting import backtest_at
from smallopen.dynare.estimation.data_request import Data, Observe
from smallopen.dynare.scenarios import BASELINE
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.walker import Job
from smallopen.errors import InputError
from smallopen.forecasting.backtest import Backtest
from smallopen.forecasting.bands import require_coverage
from smallopen.output.comparison import Comparison
from smallopen.output.json_files import GivenValues
from smallopen.output.result import Names
from smallopen.parallel.workers import Progress


@comparable
def backtest(
    model: Model,
    *,
    start: str | int | None = None,
    periods: int = 8,
    reestimate: int | None = None,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    values: GivenValues | None = None,
    measurement_error_share: float | None = None,
    variables: Names | None = None,
    coverage: float = 0.9,
    state_uncertainty: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    vs: Scenarios | None = None,
    label: str = BASELINE,
) -> Backtest | Comparison[Backtest]:
    """The errors of forecasts of up to `periods` periods ahead, each made from the data before it.

    The first forecast is of the date or row `start`, by default the middle of the sample. The
    values are fixed, unless the mode is found again at every `reestimate`th origin.
    The data keywords, `vs` and `label` are those of `likelihood`.
    """
    require_coverage(coverage)
    if reestimate is None and (jobs is not None or scheduler is not None):
        raise InputError("--jobs and --scheduler have no effect without --reestimate")
    if reestimate is not None and reestimate < 1:
        raise InputError("--reestimate takes a number of periods, from 1 up")
    chosen = DataChoices.of(data, sheet, sample, observe, measurement_error_share, values)

    def evaluate(snapshot: Snapshot, name: str) -> Backtest:
        return backtest_at(
            snapshot,
            chosen,
            start=start,
            periods=periods,
            reestimate=reestimate,
            variables=variables,
            coverage=coverage,
            state_uncertainty=state_uncertainty,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )

    sources = sources_of(model, vs, label, chosen.earlier, at=True)
    return each_snapshot(sources, Job.SMOOTHING, evaluate)
