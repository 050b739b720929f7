"""Running a job that takes data, for the baseline and for each scenario."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from smallopen import notes
from smallopen.api.model import explained
from smallopen.api.scenarios import compared
from smallopen.dynare.estimation.histories import (
    HistoryChoices,
    ModelHistory,
    smoothed_history,
    switch_position,
    switched_history,
)
from smallopen.dynare.estimation.scenarios import warn_of_lost_assignments
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import InputError
from smallopen.output import provenance
from smallopen.output.comparison import Comparison
from smallopen.output.result import R


def each_snapshot(
    sources: Mapping[str, ModelSource], job: Job, work: Callable[[Snapshot, str], R]
) -> R | Comparison[R]:
    """The result of `work(snapshot, name)`, with each source walked to its command for `job`."""
    baseline: Snapshot | None = None

    def at_command(source: ModelSource, name: str) -> R:
        nonlocal baseline
        with explained(source, job):
            snapshot = snapshot_at(source, job)
            baseline = baseline or snapshot
            warn_of_lost_assignments(baseline, snapshot, name)
            return work(snapshot, name)

    return compared(sources, at_command)


def each_history(
    sources: Mapping[str, ModelSource],
    switch_at: str | int | None,
    choices: HistoryChoices,
    work: Callable[[ModelHistory, str], R],
) -> R | Comparison[R]:
    """The result of `work(history, name)`. With `switch_at`, only the baseline is smoothed."""
    is_compared = len(sources) > 1
    if switch_at is not None and not is_compared:
        raise InputError(
            "--switch-at is the date at which a scenario starts, but no scenario is given",
            hint="give one with --vs",
        )
    baseline: ModelHistory | None = None
    data_of_baseline = None

    def from_snapshot(snapshot: Snapshot, name: str) -> R:
        nonlocal baseline, data_of_baseline
        if baseline and switch_at is not None:
            history = switched_history(snapshot, name, baseline, switch_at, choices)
            provenance.record(data=data_of_baseline)
        else:
            history = smoothed_history(snapshot, choices)
        if baseline is None:
            baseline = history = _as_baseline(history, switch_at) if is_compared else history
            data_of_baseline = provenance.current().facts.get("data")
        return work(replace(history, shown=replace(history.shown, is_compared=is_compared)), name)

    return each_snapshot(sources, choices.job, from_snapshot)


def _as_baseline(history: ModelHistory, switch_at: str | int | None) -> ModelHistory:
    """Tell how the scenarios will use the data: in a note, or under the baseline's table."""
    if not history.problem:
        return history
    if switch_at is None:
        notes.note(
            "each scenario is smoothed separately, as if it had always been in force, so it has "
            "its own shocks and its own present state",
            hint="for a change that begins today or at a date, add --switch-at now or a date",
        )
        return history
    shown, calendar = history.shown, history.shown.calendar
    date = calendar.name(switch_position(switch_at, calendar) or len(calendar))
    note = f"{shown.note} The scenarios take over in {date}, from the baseline's state."
    return replace(history, shown=replace(shown, note=note))
