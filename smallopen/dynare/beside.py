"""The files beside a model that are part of it: its MATLAB functions, and the values they load."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from smallopen.dynare.program import Program, names_read_by
from smallopen.language import syntax
from smallopen.matlab.folder import Folder
from smallopen.model.symbols import Kind

_LOADS = re.compile(r"\b(?:load|csvread|dlmread|xlsread)\b.*")
_QUOTED = re.compile(r"'([^'\n]+)'")
_ENDINGS = ("", ".mat", ".xls", ".xlsx")


def files_of_code(program: Program) -> dict[str, bytes]:
    """Those that any of the model's MATLAB code names, as far as its text tells."""
    lines = [s.text for s in program.statements if isinstance(s, syntax.Native)]
    calls = (name for s in program.statements for name in _called_in(s))
    return _files(program, lines, chain(calls, _names_in_solving(program)))


def files_of_solving(program: Program) -> dict[str, bytes]:
    """Those that each solution runs anew: the steady-state file, and functions in the model."""
    return _files(program, [], _names_in_solving(program))


def code_of_solving(program: Program) -> str:
    """The text of the .m files among them, without the lines that are comments."""
    code = (text for name, text in files_of_solving(program).items() if name.endswith(".m"))
    return re.sub(r"(?m)^[ \t]*%.*", "", b"\n".join(code).decode())


def _names_in_solving(program: Program) -> Iterator[str]:
    structure = program.structure
    for block in structure.commands("steady_state_model", "model"):
        yield from (name for name in _called_in(block) if not structure.symbols.get(name))
    for command in structure.commands("external_function"):
        yield from names_read_by(command)
    if program.steady_state_file:
        yield f"{program.name}_steadystate"


def _called_in(item: object) -> Iterator[str]:
    if isinstance(item, syntax.Call | syntax.Operation):
        yield from (x.name for x in syntax.names_in(item) if isinstance(x, syntax.Call))
    elif isinstance(item, tuple):
        for part in item:
            yield from _called_in(part)
    else:
        for field in getattr(item, "__dataclass_fields__", ()):
            yield from _called_in(getattr(item, field)) if field != "position" else ()


def _files(program: Program, lines: list[str], names: Iterable[str]) -> dict[str, bytes]:
    folder = Folder(program.disk)
    if any(isinstance(s, syntax.Native) and "addpath" in s.text for s in program.statements):
        from smallopen.dynare.native.external import folder_with_path

        folder = folder_with_path(program.file, program.statements, program.disk)
    code = dict(folder.files_reached(chain(names, re.findall(r"\w+", " ".join(lines)))))
    text = "\n".join([*lines, *code.values()])
    loads = " ".join(_LOADS.findall(text))
    words = {*re.findall(r"[\w./\\-]+", loads), *_QUOTED.findall(text)} if loads else set()
    loaded = {folder.find(*(word + ending for ending in _ENDINGS)) for word in words}
    return {name: text.encode(errors="replace") for name, text in code.items()} | {
        name: program.disk.content(name) for name in sorted(filter(None, loaded))
    }


def words_read(program: Program) -> frozenset[str]:
    """Every name that the model may read. Its MATLAB files may read any parameter."""

    def read() -> frozenset[str]:
        code = [text for name, text in files_of_code(program).items() if name.endswith(".m")]
        parameters = program.structure.symbols.names(Kind.PARAMETER) if code else ()
        return program.names_read.union(re.findall(r"\w+", b" ".join(code).decode()), parameters)

    return program.cached(words_read, read)


def is_input(name: str, program: Program) -> bool:
    """Whether the file leaves this undeclared variable to a script that calls Dynare.

    It reads the variable, and assigns it only after asking whether it exists, or not at all.
    """
    if name in program.macro_names or name not in words_read(program):
        return False
    return program.cached((is_input, name), lambda: _is_left_open(name, program))


def _is_left_open(name: str, program: Program) -> bool:
    lines = "\n".join(s.text for s in program.statements if isinstance(s, syntax.Native))
    is_assigned = re.search(
        rf"(?<![\w.]){name}\s*=[^=]|^\s*\[[^=]*\b{name}\b[^=]*\]\s*=", lines, re.M
    )
    is_asked_for = re.search(rf"""exist\s*\(\s*['"]{name}['"]""", lines)
    blocks = program.structure.commands("model", "steady_state_model")
    is_local = any(getattr(row, "name", "") == name for block in blocks for row in block.rows)
    is_called = any(name in _called_in(statement) for statement in program.statements)
    return bool(is_asked_for or not is_assigned) and not (is_local or is_called)
