"""Carrying out a file's own commands, in order."""

from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from smallopen.api.model import Model, explain, source_of
from smallopen.dynare import running
from smallopen.dynare.options import DATA_COMMANDS
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.source import ModelSource
from smallopen.dynare.steps import Run, Step
from smallopen.errors import InputError
from smallopen.output.json_files import GivenValues
from smallopen.output.look import PLAIN, Look, LookOptions
from smallopen.output.provenance import Provenance, gathering
from smallopen.output.result import stamped

if TYPE_CHECKING:
    from smallopen.dynare.estimation.data_request import Data, Observe


def run(
    model: Model,
    *,
    seed: int = 0,
    output_dir: str | PathLike[str] | None = None,
    values: GivenValues | None = None,
    data: "Data | None" = None,
    sheet: str | None = None,
    sample: str | None = None,
    observe: "Observe | None" = None,
    measurement_error_share: float | None = None,
    **look: Unpack[LookOptions],
) -> Run:
    """The results of the file's commands, as `dynare FILE` would carry them out.

    Tables and plots are written to `output_dir` as they come, so they outlast a later error.
    NAME_results.mat follows at the end. Every command sees `values`, and an estimation takes them
    for its outcome. The other arguments are those of `likelihood`, and of `Result.save`.
    """
    source = source_of(model, values)
    made_from = source.provenance()
    choices = {"data": data, "sheet": sheet, "sample": sample, "observe": observe}
    shaped = Look(**look).used_by("html" if output_dir is not None else "json")
    printed: list[str] = []
    steps = steps_of(
        source,
        made_from,
        seed,
        output_dir,
        printed.append,
        measurement_error_share,
        shaped,
        **choices,
    )
    return stamped(Run(list(steps), printed="".join(printed)), made_from)


def steps_of(
    source: ModelSource,
    made_from: Provenance,
    seed: int,
    output_dir: str | PathLike[str] | None,
    show: Callable[[str], object],
    measurement_error_share: float | None = None,
    look: Look = PLAIN,
    **data: Any,
) -> Iterator[Step]:
    """`made_from` gains the seed, and the data as they are read."""
    folder = None if output_dir is None else Path(output_dir)
    made_from.facts["seed"] = seed
    inputs = _inputs(source, measurement_error_share, data)
    steps = running.steps_of(source, seed, folder, explain, show, inputs, look)
    while True:
        # The caller's own work between steps is no part of the run.
        with gathering(made_from):
            step = next(steps, None)
        if step is None:
            return
        yield step


def _inputs(
    source: ModelSource, error_share: float | None, data: dict[str, Any]
) -> Callable[[Snapshot], Any] | None:
    """What gives the commands with data the caller's choices, and those that came with values."""
    asks_for_data = any(choice is not None for choice in (error_share, *data.values()))
    if not asks_for_data and source.given is None:
        return None
    from smallopen.dynare.earlier.inputs import DataChoices
    from smallopen.dynare.estimation.data_request import DataRequest

    keywords = {getattr(statement, "keyword", "") for statement in source.program.statements}
    if asks_for_data and keywords.isdisjoint((*DATA_COMMANDS, "method_of_moments")):
        raise InputError(
            "the file has no command that takes data",
            hint="soe likelihood, estimate, smooth and forecast take data without such a command",
        )
    return DataChoices(DataRequest(**data), error_share).inputs
