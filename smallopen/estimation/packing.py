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
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import UnsupportedError
from smallopen.language.parser import parse
from smallopen.language.source import Source, SourceFile


class PackedCase(NamedTuple):
    file: SourceFile
    source: Source
    variables: list[object]
    state: bytes


def pack(snapshot: Snapshot) -> PackedCase:
    scopes = (snapshot.workspace.scope, *(past.scope for past in snapshot.workspace.past))
    variables = list({id(x): x for scope in scopes for x in scope.variables.values()}.values())
    numbers = {id(part): number for number, part in enumerate(_parts(snapshot.program) + variables)}

    class Packer(pickle.Pickler):
        def persistent_id(self, item: Any) -> int | None:
            return numbers.get(id(item))

    content = io.BytesIO()
    Packer(content).dump((replace(snapshot.workspace, products={}, executed=[]), snapshot.command))
    source = snapshot.program.statements[0].position.source
    return PackedCase(
        snapshot.program.file, source, list(map(_portable, variables)), content.getvalue()
    )


def unpack(packed: PackedCase) -> Snapshot:
    program = build_program(packed.file, parse(packed.source))
    parts = _parts(program) + packed.variables

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: Any) -> object:
            return parts[int(number)]

    return Snapshot(program, *Unpacker(io.BytesIO(packed.state)).load())


def _portable(value: object) -> object:
    """A MATLAB value, unless it is one that no worker needs, such as a function."""
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        return Unknown(UnsupportedError("this MATLAB value cannot be sent to another process"))
    return value


def _parts(program: Program) -> list[object]:
    return [program.structure.symbols, program.statements[0].position.source, *program.statements]
