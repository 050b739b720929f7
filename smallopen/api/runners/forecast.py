"""forecast: the expected path from histval or the steady state, with its band."""

from collections.abc import Sequence

from smallopen.api.showing import as_shown
from smallopen.api.smoothing import forecast_without_data, horizon_of_forecast
from smallopen.results.base import Result
from smallopen.script.case import Case


def run(case: Case) -> Sequence[Result]:
    coverage = case.state.options.number("conf_sig", 0.9)
    return as_shown(case, [forecast_without_data(case, None, horizon_of_forecast(case), coverage)])
