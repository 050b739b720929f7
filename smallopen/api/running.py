"""Carrying out a file's own commands, in order."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from smallopen.api.model import Model, explain, source_of
from smallopen.dynare import running
from smallopen.dynare.source import ModelSource
from smallopen.dynare.steps import Run, Step
from smallopen.output.provenance import Provenance, gathering
from smallopen.output.result import stamped


def run(model: Model, *, seed: int = 0, output_dir: str | PathLike[str] | None = None) -> Run:
    """The results of the file's commands, as `dynare FILE` would carry them out.

    Tables and plots are written to `output_dir` as they come, so they outlast a later error.
    NAME_results.mat follows at the end.
    """
    source = source_of(model)
    made_from = source.provenance()
    return stamped(Run(list(steps_of(source, made_from, seed, output_dir))), made_from)


def steps_of(
    source: ModelSource, made_from: Provenance, seed: int, output_dir: str | PathLike[str] | None
) -> Iterator[Step]:
    """`made_from` gains the seed, and the data as they are read."""
    folder = None if output_dir is None else Path(output_dir)
    made_from.facts["seed"] = seed
    steps = running.steps_of(source, seed, folder, explain)
    while True:
        # The caller's own work between steps is no part of the run.
        with gathering(made_from):
            step = next(steps, None)
        if step is None:
            return
        yield step
