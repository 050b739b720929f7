"""calib_smoother: the smoothed history at the file's present values."""

from collections.abc import Sequence

from smallopen.api.parameter_sets import prepared_at_set
from smallopen.api.showing import as_shown
from smallopen.api.smoothing import select
from smallopen.estimation import inference, settings
from smallopen.results.base import Result
from smallopen.script.case import Case


def run(case: Case) -> Sequence[Result]:
    prepared = prepared_at_set(case, case.state, "calibration")
    settings.warn_of_output_left_out(case.command)
    posterior, selection = prepared.posterior, select(prepared.posterior, None)
    found = inference.smoothed_over(posterior, prepared.start[None], prepared.origin, selection)
    return as_shown(case, [found])
