"""The file as it stands at one of its commands: what every result is computed from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from smallopen import notes
from smallopen.dynare.program import Program
from smallopen.dynare.starting_values import take_starting_values
from smallopen.dynare.walker import empty_workspace, walk
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, counted
from smallopen.language import syntax
from smallopen.model.symbols import Kind, Symbols


class Job(Enum):
    """A kind of work, with the commands that ask for it."""

    STOCHASTIC = ("stoch_simul", "ramsey_policy", "discretionary_policy")
    FORESIGHT = ("perfect_foresight_solver", "simul")
    ESTIMATION = ("estimation",)
    EXTENDED_PATH = ("extended_path",)


ANY_JOB = tuple(keyword for job in Job for keyword in job.value)


@dataclass(frozen=True)
class Snapshot:
    """`command` is None at the end of the file."""

    program: Program
    workspace: Workspace
    command: syntax.Command | None

    @property
    def symbols(self) -> Symbols:
        return self.program.structure.symbols

    def with_parameters(self, values: Mapping[str, float]) -> "Snapshot":
        """The case with just these values changed: unlike with an override, nothing follows."""
        workspace = self.workspace.copy()
        workspace.scope.parameters.update(values)
        return replace(self, workspace=workspace)

    def listed_variables(self) -> tuple[str, ...]:
        """The variables that the command names after its options."""
        arguments = self.command.arguments if self.command else ()
        names = []
        for argument in arguments:
            if re.fullmatch(r"MULT_\d+", argument.name) and not self.symbols.get(argument.name):
                notes.note(f"soe does not report the multiplier {argument.name}", argument.position)
            else:
                names.append(
                    self.symbols.require(argument.name, argument.position, Kind.VARIABLE).name
                )
        return tuple(dict.fromkeys(names))


def stopping_keywords(statements: Sequence[syntax.Statement], job: Job) -> tuple[str, ...]:
    """The commands to stop at: the job's own if the file has one, or else those of any job."""
    own: tuple[str, ...] = job.value
    for statement in statements:
        if isinstance(statement, syntax.Broken) and statement.hides_rest:
            return own
        if isinstance(statement, syntax.Command | syntax.Broken) and statement.keyword in own:
            return own
    return ANY_JOB


def snapshot_at(
    program: Program, overrides: Mapping[str, float], job: Job, at: int | None
) -> Snapshot:
    """The file at its first command for `job`, or at the one numbered `at`, counting from 1."""
    keywords = program.cached(job, lambda: stopping_keywords(program.statements, job))
    workspace, seen, stop = _walk_to(program, overrides, keywords, at or 1)
    if not seen and workspace.past_commands(*ANY_JOB):
        # The job's own commands all stand in branches that were not taken.
        keywords = ANY_JOB
        workspace, seen, stop = _walk_to(program, overrides, keywords, at or 1)
    if at and stop is None:
        raise InputError(
            f"--at {at} asks for too much: the file has {counted(seen, 'command')} of this kind",
            hint=f"the commands that count are {', '.join(keywords)}",
        )
    workspace.options.require_known(stop.keyword if stop else "")
    take_starting_values(workspace)
    return Snapshot(program, workspace, stop)


def _walk_to(
    program: Program, overrides: Mapping[str, float], keywords: tuple[str, ...], number: int
) -> tuple[Workspace, int, syntax.Command | None]:
    workspace, seen = empty_workspace(program, overrides), 0
    for command in walk(program, workspace):
        seen += command.keyword in keywords
        if seen == number:
            return workspace, seen, command
    return workspace, seen, None
