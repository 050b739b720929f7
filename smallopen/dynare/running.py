"""`soe run`: every command carried out in order, and the folder that takes its files."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path, PureWindowsPath
from typing import Any

from smallopen import files, notes
from smallopen.dynare.program import STOCHASTIC
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.dynare.steps import Document, Run, Step, parts_of
from smallopen.dynare.walker import carry_out, snapshot_at, walk, with_given_values
from smallopen.errors import InputError, SoeError
from smallopen.language import syntax
from smallopen.matlab.folder import Folder
from smallopen.output import page, provenance
from smallopen.output.look import PLAIN, Look
from smallopen.output.result import stamped

Explain = Callable[[SoeError, ModelSource], SoeError]
"""Gives the diagnosis of a failure at the command that the source's `at` names."""

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_PLAIN_NAME = re.compile(
    r"\w[\w .+=-]{0,150}\.(?:mat|m|txt|csv|dat|out|log|tex|asc)", re.IGNORECASE
)


def steps_of(
    source: ModelSource,
    seed: int,
    output_dir: Path | None,
    explain: Explain,
    show: Callable[[str], None],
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
    folder = _RunFolder(output_dir, look)
    try:
        for step in _steps(start, explain, lambda text: show(folder.keep(text))):
            folder.add(step)
            yield step
    except SoeError as error:
        with notes.silenced(), suppress(SoeError):
            folder.finish(start, error)
        raise
    folder.finish(start, None)


def _steps(start: Snapshot, explain: Explain, show: Callable[[str], None]) -> Iterator[Step]:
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


class _RunFolder:
    """Files are named by step and command, as 03_stoch_simul_responses.csv.

    A figure that is too tall for a page goes on in NAME_page_2.png. index.html shows everything.
    """

    def __init__(self, path: Path, look: Look) -> None:
        self._path, self._look = files.make_folder(path), look
        self._steps: list[Step] = []
        self._printed: list[str] = []
        self._images: list[list[page.Image]] = []

    def keep(self, text: str) -> str:
        self._printed.append(text)
        return text

    def add(self, step: Step) -> None:
        self._steps.append(step)
        self._images.append([])
        stem, taken = f"{len(self._steps):02}_{step.command}", set[str]()
        for number, (part, result) in enumerate(zip(parts_of(step), step.results, strict=True), 1):
            if isinstance(result, Document):
                # A model file chooses the name, but never the folder.
                files.save(self._path / PureWindowsPath(result.name).name, result.text.encode())
                continue
            kind = re.sub(r"\B(?=[A-Z])", "_", type(result).__name__).lower().strip("_")
            kind += f"_{number}" * (kind in taken)
            taken.add(kind)
            part.save(self._path / f"{stem}_{kind}.csv")
            for count, image in enumerate(page.images_of(part.charts(), self._look), 1):
                ending = f"_page_{count}" * (count > 1)
                files.save(self._path / f"{stem}_{kind}{ending}.png", image.png)
                self._images[-1].append(image)
        if taken:
            step.save(self._path / f"{stem}.txt", digits=self._look.digits)

    def finish(self, end: Snapshot, error: SoeError | None) -> None:
        """An interrupted run does not come here, so it leaves an earlier run's last files alone."""
        from smallopen.dynare.structs.results_file import results_file

        try:
            self._save_own_files(end.workspace.folder)
            content, failure = results_file(end.program, end.workspace)
            files.save(self._path / f"{end.program.name}_results.mat", content)
        except SoeError as fault:
            failure = fault
        run = stamped(Run(self._steps, error or failure), provenance.current())
        run.save(self._path / "results.json")
        sections = zip_longest(self._images, (tables for _, tables in run.sections()), fillvalue=())
        text = page.write_page(
            sections, run.source, [f"soe run {end.source.file.name}"], self._look
        )
        files.save(self._path / "index.html", text.encode(errors="replace"))
        if failure:
            raise failure

    def _save_own_files(self, folder: Folder) -> None:
        """Those that MATLAB code has saved. It chooses the name, but never the folder."""
        from smallopen.dynare.structs.results_file import tell_of
        from smallopen.matlab.stored import mat_file

        if self._printed:
            files.save(self._path / "printed.txt", "".join(self._printed).encode(errors="replace"))
        taken = {"printed.txt"} if self._printed else set()
        for path, saved in folder.saved.items():
            if saved is None:
                continue
            name = PureWindowsPath(path).name
            if name in taken or not _PLAIN_NAME.fullmatch(name):
                notes.warn(
                    f"{path} is not written to {self._path}, because of its name", saved.place
                )
                continue
            taken.add(name)
            content = saved.text.encode(errors="replace")
            if saved.variables is not None:
                content, left_out = mat_file(saved.variables)
                tell_of(left_out, name)
            try:
                files.save(self._path / name, content)
            except InputError as error:
                notes.warn(f"{name} is not written: {error.message}", saved.place)
