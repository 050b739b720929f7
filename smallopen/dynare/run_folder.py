"""The folder of --output-dir, which takes the files of a run."""

import re
from itertools import zip_longest
from pathlib import Path, PureWindowsPath

from smallopen import files, notes
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.steps import Document, Run, Step, parts_of
from smallopen.dynare.structs.results_file import results_file, tell_of
from smallopen.errors import InputError, SoeError
from smallopen.matlab.folder import Folder
from smallopen.matlab.stored import mat_file
from smallopen.output import page, provenance
from smallopen.output.look import Look
from smallopen.output.result import stamped

_PLAIN_NAME = re.compile(
    r"\w[\w .+=-]{0,150}\.(?:mat|m|txt|csv|dat|out|log|tex|asc)", re.IGNORECASE
)


class RunFolder:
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
