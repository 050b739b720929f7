"""Carrying out a file's own commands, in order."""

import pkgutil
from collections.abc import Iterator
from contextlib import closing
from importlib import import_module
from os import PathLike
from pathlib import Path

from smallopen import notes
from smallopen.api.model import Model, source_of
from smallopen.dynare import runners, statements
from smallopen.dynare.run_folder import RunFolder
from smallopen.dynare.snapshot import Job, Snapshot
from smallopen.dynare.starting_values import take_starting_values
from smallopen.dynare.steps import Run, Step
from smallopen.dynare.walker import empty_workspace, walk
from smallopen.errors import InputError, SoeError, UnsupportedError

RUNNERS = frozenset(module.name for module in pkgutil.iter_modules(runners.__path__))


def run(model: Model, *, seed: int = 0, output_dir: str | PathLike[str] | None = None) -> Run:
    """The results of the file's commands, as `dynare FILE` would carry them out.

    Tables and plots are written to `output_dir` as they come, so they outlast a later error.
    """
    return Run(list(steps_of(model, seed, output_dir)))


def steps_of(model: Model, seed: int, output_dir: str | PathLike[str] | None) -> Iterator[Step]:
    if output_dir is None:
        yield from _steps(model, seed)
        return
    with closing(RunFolder(Path(output_dir))) as folder:
        try:
            for step in _steps(model, seed):
                folder.add(step)
                yield step
        except SoeError as error:
            folder.error = error
            raise


def _steps(model: Model, seed: int) -> Iterator[Step]:
    source = source_of(model)
    if source.at is not None:
        raise InputError("a run carries out every command, so it takes no --at")
    if seed < 0:
        raise InputError("the seed must not be negative")
    program, overrides = source.loaded.program, source.own_overrides
    workspace, has_results = empty_workspace(program, overrides), False
    workspace.seed = seed
    try:
        for command in walk(program, workspace):
            keyword = command.keyword
            if keyword in RUNNERS:
                take_starting_values(workspace)
                runner = import_module(f"{runners.__name__}.{keyword}")
                if results := runner.run(Snapshot(program, workspace, command)):
                    has_results = True
                    yield Step(keyword, command.position.locate().line, results)
            elif keyword in statements.WITHOUT_EFFECT:
                notes.note(f"soe passes over {keyword}, which changes no result", command.position)
            elif keyword not in statements.SETTINGS | statements.REFUSED_IF_NEEDED:
                hint = "remove it to run the commands after it"
                raise UnsupportedError(f"{keyword} is not supported", command.position, hint=hint)
    except SoeError as error:
        from smallopen.diagnosis.explanation import explain

        reached = len(workspace.past_commands(*Job.STOCHASTIC.value))
        raise explain(error, program, overrides, Job.STOCHASTIC, reached or None) from None
    if not has_results:
        hint = "add one, such as stoch_simul; soe solve and soe irf need none"
        notes.note("the file has no command that gives a result", hint=hint)
