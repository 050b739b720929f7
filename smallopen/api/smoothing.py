"""What the data imply for a model's past."""

from smallopen import notes
from smallopen.api.model import Model
from smallopen.api.scenarios import Scenarios, comparable, sources_of
from smallopen.api.with_data import each_history
from smallopen.dynare.earlier.inputs import DataChoices
from smallopen.dynare.estimation.data_request import Data, Observe
from smallopen.dynare.estimation.histories import HistoryChoices, ModelHistory, shown_as
from smallopen.dynare.scenarios import BASELINE
from smallopen.dynare.walker import Job
from smallopen.estimation.draws import GivenPosterior
from smallopen.forecasting.history import history_of
from smallopen.model.shock_groups import GivenGroups
from smallopen.output.comparison import Comparison
from smallopen.output.json_files import GivenValues
from smallopen.output.result import Names
from smallopen.statespace.result import Smoothed


@comparable
def smooth(
    model: Model,
    *,
    data: Data | None = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: Observe | None = None,
    values: GivenValues | None = None,
    posterior: GivenPosterior | None = None,
    measurement_error_share: float | None = None,
    variables: Names | None = None,
    groups: str | None = None,
    group: GivenGroups | None = None,
    annual: bool = False,
    vs: Scenarios | None = None,
    label: str = BASELINE,
    switch_at: str | int | None = None,
) -> Smoothed | Comparison[Smoothed]:
    """Smoothed variables and shocks, and the historical shock decomposition.

    They are taken at the starting values, or at `values`, or averaged over `posterior`. `groups`
    names a shock_groups block, and `group` gives such groups directly.

    With scenarios in `vs`, the result is a `Comparison`. From the date `switch_at` on, each runs
    under the baseline's shocks. Without that date, each scenario is smoothed separately.
    """
    chosen = DataChoices.of(
        data, sheet, sample, observe, measurement_error_share, values, posterior
    )
    sources = sources_of(model, vs, label, chosen.earlier, at=True)

    def smoothed(history: ModelHistory, name: str) -> Smoothed:
        if (named := history.snapshot.program.shock_groups) and groups is None and not group:
            notes.note(f"to decompose by the file's shock_groups, add --groups {next(iter(named))}")
        return history_of(history.pasts(), shown_as(history, groups, group, annual))

    choices = HistoryChoices(Job.SMOOTHING, chosen, posterior, variables)
    return each_history(sources, switch_at, choices, smoothed)
