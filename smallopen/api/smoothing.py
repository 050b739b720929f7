"""What the data imply for a model's past."""

from dataclasses import replace
from typing import Any, overload

from smallopen import notes
from smallopen.api.carrying import Earlier, GivenValues
from smallopen.api.model import Model
from smallopen.api.reading import Choices, Reading, Scenarios, each_scenario
from smallopen.dynare.estimation.data_request import Data, DataRequest, Observe
from smallopen.dynare.walker import Job
from smallopen.estimation.draws import GivenPosterior
from smallopen.forecasting.history import Presentation, history_of
from smallopen.model.shock_groups import GivenGroups, chosen_groups
from smallopen.output.comparison import Comparison
from smallopen.output.result import Names
from smallopen.statespace.result import Smoothed


@overload
def smooth(model: Model, *, vs: None = None, **choices: Any) -> Smoothed: ...
@overload
def smooth(model: Model, *, vs: Scenarios, **choices: Any) -> Comparison[Smoothed]: ...
def smooth(  # type: ignore[misc]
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
    label: str = "baseline",
    switch_at: str | int | None = None,
) -> Smoothed | Comparison[Smoothed]:
    """Smoothed variables and shocks, and the historical shock decomposition.

    They are taken at the starting values, or at `values`, or averaged over `posterior`. `groups`
    names a shock_groups block, and `group` gives such groups directly.

    With scenarios in `vs`, the result is a `Comparison`. From the date `switch_at` on, each runs
    under the baseline's shocks. Without that date, each reads the data for itself.
    """
    request = DataRequest(data, sheet, sample, observe)
    earlier = Earlier.of(values, posterior)
    choices = Choices(
        Job.SMOOTHING, earlier, request, posterior, measurement_error_share, variables
    )

    def history(reading: Reading, name: str) -> Smoothed:
        if (named := reading.snapshot.program.shock_groups) and groups is None and not group:
            notes.note(f"to decompose by the file's shock_groups, add --groups {next(iter(named))}")
        return history_of(reading.pasts(), shown_as(reading, groups, group, annual))

    return each_scenario(model, vs, label, switch_at, choices, history)


def shown_as(
    reading: Reading, groups: str | None, group: GivenGroups | None, annual: bool
) -> Presentation:
    """The reading's presentation, with the caller's groups of shocks and years."""
    program = reading.snapshot.program
    chosen = chosen_groups(groups, group, program.shock_groups, program.structure.system.shocks)
    return replace(reading.shown, groups=chosen, annual=annual)
