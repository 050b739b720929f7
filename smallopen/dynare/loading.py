"""From a file to its program."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from smallopen import notes
from smallopen.dynare.program import Program
from smallopen.dynare.snapshot import ANY_JOB
from smallopen.errors import SoeError
from smallopen.language import syntax
from smallopen.language.expansion import asks_for_leniency, expand_macros
from smallopen.language.parser import parse
from smallopen.language.source import IncludedFiles, Position, SourceFile
from smallopen.model.checks import add_undeclared_names
from smallopen.model.structure import is_structural


@dataclass(frozen=True)
class Loaded:
    """`macro_names` are the macro variables that the text reads."""

    program: Program
    macro_names: frozenset[str]


def load_program(
    file: SourceFile,
    defines: Mapping[str, str],
    include: Sequence[Path],
    included: IncludedFiles | None = None,
) -> Loaded:
    """`included` is asked for each included file before the disk is, and gains those read."""
    source, macro_names, failure = expand_macros(file, defines, include, included)
    statements = parse(source)
    if failure:
        last = statements[-1] if statements else None
        if isinstance(last, syntax.Broken) and last.hides_rest:
            # The text stops short, so this statement's fault is only that it was cut off.
            statements.pop()
        end = Position(source, len(source.text))
        statements.append(syntax.Broken(end, failure, hides_rest=True))
    if asks_for_leniency(file):
        from smallopen.dynare.nostrict import made_strict

        statements = made_strict(statements)
    return Loaded(build_program(file, statements), macro_names)


def build_program(file: SourceFile, statements: list[syntax.Statement]) -> Program:
    """The program. A fault that stands after the first command fails only what reaches it."""
    first_command = next(
        (
            i
            for i, s in enumerate(statements)
            if isinstance(s, syntax.Command) and s.keyword in ANY_JOB
        ),
        len(statements),
    )
    before, after = statements[:first_command], statements[first_command:]
    for statement in before:
        if isinstance(statement, syntax.Broken):
            raise statement.error
    try:
        program = Program(file, statements)
    except SoeError as error:
        add_undeclared_names(error, before)
        if not any(map(is_structural, after)):
            raise
        after = [syntax.Broken(s.position, error) if is_structural(s) else s for s in after]
        program = Program(file, before + after)
    for statement in after:
        if isinstance(statement, syntax.Broken):
            notes.warn(
                f"after the file's first command: {statement.error.message}",
                statement.error.location,
            )
            break
    return program
