"""What estimated_params does to a scenario that is given no values."""

import math

from smallopen import notes
from smallopen.dynare.estimation.specification import estimated_in
from smallopen.dynare.given_values import assigned_differently, calibration_of
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import listing


def warn_of_lost_assignments(baseline: Snapshot, scenario: Snapshot, name: str) -> None:
    """As in Dynare, starting values replace a calibration, and so also what the macros assign."""
    source, workspace = scenario.source, scenario.workspace
    if source.given or source.macros == baseline.source.macros or not scenario.is_at("estimation"):
        return
    own = assigned_differently(calibration_of(baseline.workspace), calibration_of(workspace))
    lost = [
        item.name
        for item in estimated_in(workspace)
        if item.name not in workspace.overrides
        and not math.isclose(own.get(item.target.key, item.start), item.start)
    ]
    if lost:
        notes.warn(
            f"what the scenario {name} assigns to {listing(lost)} has no effect, since the "
            "estimation's starting values are used",
            hint="with --values or --posterior it keeps its own; or name the value in --vs",
        )
