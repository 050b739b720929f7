"""Carrying out a file's own commands, in order."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from smallopen.api.model import Model, explain, source_of
from smallopen.dynare import running
from smallopen.dynare.steps import Run, Step


def run(model: Model, *, seed: int = 0, output_dir: str | PathLike[str] | None = None) -> Run:
    """The results of the file's commands, as `dynare FILE` would carry them out.

    Tables and plots are written to `output_dir` as they come, so they outlast a later error.
    NAME_results.mat follows at the end.
    """
    return Run(list(steps_of(model, seed, output_dir)))


def steps_of(model: Model, seed: int, output_dir: str | PathLike[str] | None) -> Iterator[Step]:
    folder = None if output_dir is None else Path(output_dir)
    return running.steps_of(source_of(model), seed, folder, explain)
