"""`soe run`: every command carried out in order."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from smallopen import notes
from smallopen.dynare.program import STOCHASTIC
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.dynare.steps import Step
from smallopen.dynare.walker import carry_out, snapshot_at, walk, with_given_values
from smallopen.errors import InputError, SoeError
from smallopen.language import syntax
from smallopen.output import provenance
from smallopen.output.look import PLAIN, Look
from smallopen.output.result import stamped

Explain = Callable[[SoeError, ModelSource], SoeError]
"""Gives the diagnosis of a failure at the command that the source's `at` names."""

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def steps_of(
    source: ModelSource,
    seed: int,
    output_dir: Path | None,
    explain: Explain,
    show: Callable[[str], object],
    inputs: Callable[[Snapshot], Any] | None = None,
    look: Look = PLAIN,
) -> Iterator[Step]:
    """`show` takes the text that the file's MATLAB code prints, in its turn between the steps."""
    if source.at is not None:
        raise InputError("a run carries out every command, so it takes no --at")
    if seed < 0:
        raise InputError("the seed must not be negative")
    if source.given:
        with suppress(SoeError):
            # This tells what the values leave out. A failure is met again at its own command.
            snapshot_at(source)
    source, estimates = with_given_values(source)
    start = Snapshot(source, source.workspace())
    start.workspace.given_estimates, start.workspace.given_inputs = estimates, inputs
    start.workspace.seed = seed
    start.workspace.explain = lambda error: explain(error, source)
    if output_dir is None:
        yield from _steps(start, explain, show)
        return
    from smallopen.dynare.run_folder import RunFolder

    folder = RunFolder(output_dir, look)
    try:
        for step in _steps(start, explain, lambda text: show(folder.keep(text))):
            folder.add(step)
            yield step
    except SoeError as error:
        with notes.silenced(), suppress(SoeError):
            folder.finish(start, error)
        raise
    folder.finish(start, None)


def _steps(start: Snapshot, explain: Explain, show: Callable[[str], object]) -> Iterator[Step]:
    """The step of a command that MATLAB code calls must wait until that code is done."""
    waiting: deque[Step | str] = deque()
    has_output = False

    def print_(text: str) -> None:
        nonlocal has_output
        has_output, text = True, _CONTROL.sub("", text)
        (waiting.append if waiting else show)(text)

    def perform(command: syntax.Command, snapshot: Snapshot) -> None:
        nonlocal has_output
        report = carry_out(command, snapshot)
        if report and (results := report()):
            has_output = True
            step = Step(command.keyword, command.position.locate().line, results)
            for result in step.results:
                stamped(result, provenance.current())
            waiting.append(stamped(step, provenance.current()))

    def release() -> Iterator[Step]:
        while waiting:
            if isinstance(item := waiting.popleft(), str):
                show(item)
            else:
                yield item

    start.workspace.show = print_
    try:
        for command, snapshot in walk(start, perform):
            yield from release()
            perform(command, snapshot)
            yield from release()
    except SoeError as error:
        yield from release()
        reached = len(start.workspace.past_commands(*STOCHASTIC))
        raise explain(error, replace(start.source, at=reached or None)) from None
    yield from release()
    if not has_output:
        hint = "add one, such as stoch_simul; soe solve and soe irf need none"
        notes.note("the file has no command that gives a result", hint=hint)
