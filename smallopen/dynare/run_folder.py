"""The folder that a run's tables and plots are written to."""

import re
from pathlib import Path, PureWindowsPath

from smallopen.dynare.steps import Document, Run, Step, parts_of
from smallopen.errors import InputError, SoeError
from smallopen.output import formats


class RunFolder:
    """Files are named by step and command, as 03_stoch_simul_responses.csv."""

    def __init__(self, path: Path) -> None:
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {path}: {error.strerror}") from None
        self.error: SoeError | None = None
        self._path = path
        self._steps: list[Step] = []

    def add(self, step: Step) -> None:
        self._steps.append(step)
        stem, taken = f"{len(self._steps):02}_{step.command}", set[str]()
        for number, (part, result) in enumerate(zip(parts_of(step), step.results, strict=True), 1):
            if isinstance(result, Document):
                # A model file chooses the name, but never the folder.
                formats.save(self._path / PureWindowsPath(result.name).name, result.text.encode())
                continue
            kind = re.sub(r"\B(?=[A-Z])", "_", type(result).__name__).lower().strip("_")
            kind += f"_{number}" * (kind in taken)
            taken.add(kind)
            part.save(self._path / f"{stem}_{kind}.csv")
            if part.charts():
                part.plot(self._path / f"{stem}_{kind}.png")
        if taken:
            step.save(self._path / f"{stem}.txt")

    def close(self) -> None:
        Run(self._steps, self.error).save(self._path / "results.json")
