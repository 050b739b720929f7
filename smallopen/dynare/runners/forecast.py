"""forecast: the expected path from histval or the steady state, with its band."""

from collections.abc import Sequence

from smallopen.api.smoothing import forecast_without_data, horizon_of_forecast
from smallopen.dynare.showing import as_shown
from smallopen.dynare.snapshot import Case
from smallopen.output.result import Result


def run(case: Case) -> Sequence[Result]:
    coverage = case.state.options.number("conf_sig", 0.9)
    return as_shown(case, [forecast_without_data(case, None, horizon_of_forecast(case), coverage)])
