"""The one walk through a file's statements, for `soe run` and for the commands that ask less."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from enum import Enum
from functools import partial

from smallopen import notes
from smallopen.dynare.assignments import Constants, assign, with_constants_joined
from smallopen.dynare.given_values import (
    Calibration,
    SourceValues,
    assigned_differently,
    calibration_of,
    seeing_given_values,
)
from smallopen.dynare.program import COMPUTING, ESTIMATING, FORESIGHT, STOCHASTIC, Program
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.dynare.statement import Report, Status
from smallopen.dynare.statements import STATEMENTS
from smallopen.dynare.workspace import CalledCommand, PastCommand, Workspace
from smallopen.errors import (
    DeterminacyError,
    InputError,
    SoeError,
    SteadyStateError,
    Unknown,
    UnsupportedError,
    counted,
)
from smallopen.estimation.targets import Values
from smallopen.language import syntax

Perform = Callable[[syntax.Command, Snapshot], object]

_SMOOTHERS = ("calib_smoother", "shock_decomposition")
_CAUGHT = ("steady", "check", *STOCHASTIC)
"""The commands whose failure a try block catches."""


class Job(Enum):
    """A kind of work, with the commands at which it takes the file, in order of preference."""

    STOCHASTIC = (STOCHASTIC, COMPUTING)
    FORESIGHT = (FORESIGHT, COMPUTING)
    EXTENDED_PATH = (("extended_path",), COMPUTING)
    ESTIMATION = (("estimation",), ("method_of_moments",), COMPUTING)
    IDENTIFICATION = (("identification",), ("estimation",), ("method_of_moments",), COMPUTING)
    SMOOTHING = (("estimation",), _SMOOTHERS, COMPUTING)
    FORECAST = (("estimation",), (*_SMOOTHERS, "forecast"), COMPUTING)
    OSR = (("osr",),)


_WITH_DATA = (Job.ESTIMATION, Job.IDENTIFICATION, Job.SMOOTHING, Job.FORECAST)


def walk(
    start: Snapshot, called: Perform | None = None
) -> Iterator[tuple[syntax.Command, Snapshot]]:
    """Change the workspace statement by statement, and yield each command before it takes effect.

    By then the workspace holds the command's options. The caller goes on with `carry_out` or
    `pass_by`. A command that MATLAB code calls goes to `called`, or else is passed by.
    """
    source, workspace = start.source, start.workspace
    workspace.perform = partial(_perform, source, called or pass_by)
    for statement in _reached(start.program, workspace):
        if isinstance(statement, syntax.Assignment):
            assign(statement, workspace)
        elif isinstance(statement, Constants):
            statement.assign(workspace)
        elif isinstance(statement, syntax.Broken):
            raise statement.error
        elif isinstance(statement, syntax.Command):
            with _entered(statement, source, workspace) as snapshot:
                yield statement, snapshot
    if workspace.given_estimates and not workspace.last_command(*ESTIMATING):
        workspace.leave_estimates(workspace.given_estimates)


@contextmanager
def _entered(
    command: syntax.Command, source: ModelSource, workspace: Workspace
) -> Iterator[Snapshot]:
    row, options = STATEMENTS[command.keyword], workspace.options
    if command.keyword == "extended_path":
        # It is the one command whose options do not outlast it.
        workspace.options = options.copy()
    if row.defaults is not None:
        is_called = isinstance(command, CalledCommand)
        workspace.options.take(command, None if is_called else row.defaults)
        workspace.options.require_known(command.keyword)
    is_given = bool(workspace.given_estimates)
    with seeing_given_values(command, source.program, workspace) if is_given else nullcontext():
        workspace.past.append(PastCommand(command, workspace.scope.copy(), row.options))
        if not row.only_shows:
            workspace.before_skipped_code = None
        yield Snapshot(source, workspace, command)
    workspace.options = options


def _perform(
    source: ModelSource, called: Perform, command: CalledCommand, workspace: Workspace, silent: bool
) -> None:
    with (
        _entered(command, source, workspace) as snapshot,
        notes.silenced() if silent else nullcontext(),
    ):
        (_take_effect if silent else called)(command, snapshot)


def carry_out(command: syntax.Command, snapshot: Snapshot) -> Report | None:
    """Give the command its effect, and name the output that its report will lack."""
    if rules := STATEMENTS[command.keyword].options:
        rules.warn_of_left_out(snapshot.options)
    return _take_effect(command, snapshot)


def pass_by(command: syntax.Command, snapshot: Snapshot) -> None:
    """Go past a command whose results nobody has asked for. A costly one is not started."""
    row = STATEMENTS[command.keyword]
    try:
        if row.costly:
            raise UnsupportedError(
                f"this {command.keyword} changes values that are used after it",
                command.position,
                hint="soe run carries out an estimation, and other commands take its outcome with "
                "--values; or assign the values after this line",
            )
        _take_effect(command, snapshot)
    except SoeError as error:
        if row.skipped is None:
            raise
        row.skipped(command, snapshot, Unknown(error))


def snapshot_at(
    source: ModelSource, job: Job = Job.STOCHASTIC, estimates: Values | None = None
) -> Snapshot:
    """The file at its first command for `job`, or at that numbered `source.at`, or at its end.

    The source's given values stand for the outcome of each estimation on the way, and hold at each
    command before that. `estimates`, such as a posterior draw, take their place. A job that takes
    data gets the file's own values, and is handed the others with its data.
    """
    source, estimates = with_given_values(source, job, estimates)
    if job in _WITH_DATA:
        return _snapshot_at(source, job, None)
    snapshot = _snapshot_at(source, job, estimates)
    variant = frozenset(source.macros.items()), frozenset(source.overrides)
    if estimates and source.given and source.given.is_new("gaps", *variant):
        from smallopen.dynare.estimation.dependents import review_given_values

        review_given_values(snapshot, estimates)
    return snapshot


def with_given_values(
    source: ModelSource, job: Job = Job.STOCHASTIC, estimates: Values | None = None
) -> tuple[ModelSource, Values | None]:
    """The source with the optimal parameters among its overrides, and its estimated values.

    What a scenario's macros assign differently from the baseline keeps the scenario's value.
    """
    if (given := source.given) is None:
        return source, estimates
    own = _assigned_by_scenario(source, given, job)
    estimates = given.estimated if estimates is None else estimates
    declared = {t: x for t, x in estimates.items() if all(map(source.symbols.get, t.names))}
    if declared and job not in _WITH_DATA:
        declared |= given.measurement_errors(source.program.structure)
    overrides, values = given.taken_by(source.changes, declared, own)
    return replace(source, overrides=overrides), values or None


def _assigned_by_scenario(source: ModelSource, given: SourceValues, job: Job) -> Calibration:
    def calibration(macros: Mapping[str, str]) -> Calibration:
        plain = replace(source, macros=macros, overrides=given.baseline.overrides, given=None)
        with notes.silenced():
            snapshot = _snapshot_at(plain, job, None)
            if not snapshot.is_at(*ESTIMATING) and snapshot.workspace.last_command(*ESTIMATING):
                snapshot = _snapshot_at(replace(plain, at=None), Job.ESTIMATION, None)
        return calibration_of(snapshot.workspace)

    if source.macros == given.baseline.macros:
        return {}
    key = (job, frozenset(source.macros.items()))
    if key not in given.reviews:
        both = map(calibration, (given.baseline.macros, source.macros))
        given.reviews[key] = assigned_differently(*both)
    found: Calibration = given.reviews[key]
    return found


def _snapshot_at(source: ModelSource, job: Job, estimates: Values | None) -> Snapshot:
    program = source.program
    for keywords in program.cached(job, lambda: _kinds_in_file(program, job)):
        snapshot, seen = _walk_to(source, keywords, estimates)
        # If none was seen, the commands of this kind all stand in branches that were not taken.
        if seen or not snapshot.workspace.last_command(*job.value[-1]):
            break
    if source.at and snapshot.command is None:
        raise InputError(
            f"--at {source.at} asks for too much: the file has {counted(seen, 'command')} of "
            "this kind",
            hint=f"the commands that count are {', '.join(keywords)}",
        )
    workspace = snapshot.workspace
    workspace.options.require_known(*job.value[0])
    if estimates and snapshot.is_at(*ESTIMATING):
        workspace.leave_estimates(estimates)
    workspace.take_starting_values()
    return snapshot


def _take_effect(command: syntax.Command, snapshot: Snapshot) -> Report | None:
    workspace = snapshot.workspace
    try:
        return _effect_of(command, snapshot)
    finally:
        printed = workspace.left_by_steady_state.hand_over(
            workspace.scope.variables, workspace.folder
        )
        # Dynare prints it at every call of the file, and once is enough.
        if printed and workspace.show and command.keyword == "steady":
            workspace.show(printed)


def _effect_of(command: syntax.Command, snapshot: Snapshot) -> Report | None:
    row = STATEMENTS[command.keyword]
    if row.status is Status.REFUSED:
        hint = "remove it to run the commands after it"
        raise UnsupportedError(f"{command.keyword} is not supported", command.position, hint=hint)
    if row.effect is None:
        return None
    snapshot.check_options(command.keyword)
    workspace = snapshot.workspace
    if not workspace.tries or command.keyword not in _CAUGHT:
        return row.effect(command, snapshot)
    # What comes next depends on whether the command fails, so nothing can be put off.
    before = workspace.scope.copy()
    try:
        report = row.effect(command, snapshot)
        results = report() if report else []
    except (SteadyStateError, DeterminacyError) as error:
        notes.warn(f"{error.message}; the file's try block catches this", command.position)
        workspace.scope.restore(before)
        workspace.caught = error
        return None
    return lambda: results


def _kinds_in_file(program: Program, job: Job) -> list[tuple[str, ...]]:
    """Those of the job's kinds of command that the file may hold, and its last resort."""
    statements = [s for s in program.statements if isinstance(s, syntax.Command | syntax.Broken)]
    present = {statement.keyword for statement in statements}
    if any(isinstance(s, syntax.Broken) and s.hides_rest for s in statements):
        present.update(job.value[0])
    return [*filter(present.intersection, job.value[:-1]), job.value[-1]]


def _walk_to(
    source: ModelSource, keywords: tuple[str, ...], estimates: Values | None
) -> tuple[Snapshot, int]:
    """The snapshot where the walk ended, and how many commands of `keywords` it met."""
    start, seen = Snapshot(source, source.workspace()), 0
    start.workspace.given_estimates = estimates
    for command, snapshot in walk(start):
        if command.keyword in keywords:
            seen += 1
            if seen == (source.at or 1):
                return snapshot, seen
        pass_by(command, snapshot)
    return start, seen


def _reached(program: Program, workspace: Workspace) -> Iterable[syntax.Statement | Constants]:
    if not program.has_matlab:
        names = frozenset(workspace.overrides)
        return program.cached((Constants, names), lambda: [*with_constants_joined(program, names)])
    from smallopen.dynare.native.flow import reached_statements

    return reached_statements(program, workspace, lambda keyword: STATEMENTS[keyword].only_shows)
