"""Sending a case to a worker process.

Compiled functions cannot be pickled, and a syntax tree can be too deep for it. So the worker parses
the expanded text again, and the state refers to the statements by their numbers.
"""

import io
import pickle
from dataclasses import replace
from typing import Any, NamedTuple

from smallopen.dynare.loading import build_program
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Unknown
from smallopen.dynare.snapshot import Case
from smallopen.errors import UnsupportedError
from smallopen.language.parser import parse
from smallopen.language.source import Source, SourceFile


class PackedCase(NamedTuple):
    file: SourceFile
    source: Source
    workspace: list[object]
    state: bytes


def pack(case: Case) -> PackedCase:
    scopes = (case.state.scope, *(passed.scope for passed in case.state.passed))
    workspace = list({id(x): x for scope in scopes for x in scope.workspace.values()}.values())
    numbers = {id(part): number for number, part in enumerate(_parts(case.program) + workspace)}

    class Packer(pickle.Pickler):
        def persistent_id(self, item: Any) -> int | None:
            return numbers.get(id(item))

    content = io.BytesIO()
    Packer(content).dump((replace(case.state, products={}, executed=[]), case.command))
    source = case.program.statements[0].position.source
    return PackedCase(
        case.program.file, source, list(map(_portable, workspace)), content.getvalue()
    )


def unpack(packed: PackedCase) -> Case:
    program = build_program(packed.file, parse(packed.source))
    parts = _parts(program) + packed.workspace

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: Any) -> object:
            return parts[int(number)]

    return Case(program, *Unpacker(io.BytesIO(packed.state)).load())


def _portable(value: object) -> object:
    """A MATLAB value, unless it is one that no worker needs, such as a function."""
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        return Unknown(UnsupportedError("this MATLAB value cannot be sent to another process"))
    return value


def _parts(program: Program) -> list[object]:
    return [program.structure.symbols, program.statements[0].position.source, *program.statements]
