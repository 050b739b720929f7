"""A model's source with other content, to see whether a change mends or breaks it."""

from collections.abc import Sequence
from dataclasses import replace

from smallopen.dynare.source import ModelSource, build_program
from smallopen.language import syntax


def with_text(source: ModelSource, expanded: str) -> ModelSource:
    """With this text in its file's place. Its macros have been carried out already."""
    file = replace(source.file, text=expanded)
    return replace(source, file=file, programs=type(source.programs)())


def with_statements(source: ModelSource, statements: Sequence[syntax.Statement]) -> ModelSource:
    own = source.program
    program = build_program(source.file, list(statements), own.macro_names, own.disk)
    programs = type(source.programs)({frozenset(source.macros.items()): program})
    return replace(source, programs=programs)
