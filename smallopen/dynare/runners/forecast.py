"""forecast: the expected path from histval or the steady state, with its band."""

from collections.abc import Sequence

from smallopen.api.smoothing import forecast_without_data, horizon_of_forecast
from smallopen.dynare.showing import as_shown
from smallopen.dynare.snapshot import Snapshot
from smallopen.output.result import Result


def run(snapshot: Snapshot) -> Sequence[Result]:
    coverage = snapshot.workspace.options.number("conf_sig", 0.9)
    return as_shown(
        snapshot, [forecast_without_data(snapshot, None, horizon_of_forecast(snapshot), coverage)]
    )
