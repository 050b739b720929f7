"""Warnings about a scenario's settings that have no effect in a job with data."""

import math

from smallopen import notes
from smallopen.dynare.estimation.specification import estimated_in
from smallopen.dynare.given_values import assigned_differently, calibration_of
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import listing
from smallopen.estimation.targets import Target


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
            hint="to keep the scenario's value, use --values or --posterior, or set it in --vs",
        )


def note_own_errors(
    baseline: Snapshot, scenario: Snapshot, observed: tuple[str, ...], name: str
) -> None:
    """A scenario that takes over is measured as the baseline is."""
    old, new = calibration_of(baseline.workspace), calibration_of(scenario.workspace)
    keys = {series: Target("stderr", (series,)).key for series in observed}
    if changed := [series for series, key in keys.items() if new.get(key, 0) != old.get(key, 0)]:
        notes.note(
            f"the scenario {name} has the baseline's measurement error in {listing(changed)}, "
            "and not its own",
            hint="without --switch-at, the scenario is smoothed with its own errors",
        )
