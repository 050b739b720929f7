"""calib_smoother: the smoothed history at the file's present values."""

from collections.abc import Sequence

from smallopen.api.smoothing import select
from smallopen.dynare.estimation import settings
from smallopen.dynare.estimation.parameter_sets import prepared_at_set
from smallopen.dynare.showing import as_shown
from smallopen.dynare.snapshot import Snapshot
from smallopen.estimation import inference
from smallopen.output.result import Result


def run(snapshot: Snapshot) -> Sequence[Result]:
    prepared = prepared_at_set(snapshot, snapshot.workspace, "calibration")
    settings.warn_of_output_left_out(snapshot.command)
    posterior, selection = prepared.posterior, select(prepared.posterior, None)
    found = inference.smoothed_over(posterior, prepared.start[None], prepared.origin, selection)
    return as_shown(snapshot, [found])
