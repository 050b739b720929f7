"""MATLAB's functions that read and write files. All that is written stays in the `Folder`."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import partial
from pathlib import PurePosixPath

from smallopen.errors import Unknown
from smallopen.matlab import values as v
from smallopen.matlab.assignment import Target, store
from smallopen.matlab.display import formatted
from smallopen.matlab.folder import Saved
from smallopen.matlab.library.calling import Table, in_frame, with_effect
from smallopen.matlab.library.structs import fields_of
from smallopen.matlab.library.variables import printing
from smallopen.matlab.runtime import FAILURES, Frame, Function, Undefined
from smallopen.matlab.stored import is_of_variables, numbers_in, variables_in
from smallopen.matlab.values import ANY_NAME, CannotEvaluate, NeedsUnknown, Value

_FORMATS = frozenset(
    "-mat -v4 -v6 -v7 -v7.3 -binary -mat7-binary -mat-binary -nocompression".split()
)
_BETWEEN_FOLDERS = re.compile(r";|:(?![\\/])|:(?=/\w+/)")
_STEPS_OF_A_FILE = 2000
_PRINT = printing(formatted)


def _words(given: Sequence[Value]) -> tuple[str, list[str], set[str]]:
    """The file's name, the variables' names and the options."""
    words = [v.text(v.in_full(word)) for word in given]
    file, *names = [word for word in words if not word.startswith("-")] or ["matlab"]
    return file, names, {word for word in words if word.startswith("-")} - _FORMATS


def _with_ending(file: str, ending: str) -> str:
    return file if PurePosixPath(file).suffix else file + ending


def content_of(frame: Frame, *names: str) -> tuple[str, bytes | Saved]:
    frame.runtime.spend(_STEPS_OF_A_FILE)
    if found := frame.runtime.folder.read(names, frame.where()[0]):
        frame.runtime.spend(len(found[1]) / 100 if isinstance(found[1], bytes) else 0)
        return found
    hint = "put the file beside the model, or give the values that it holds with --set"
    raise Undefined(f"there is no file {names[0]}", hint)


def _loaded(frame: Frame, file: str, names: Sequence[str]) -> dict[str, Value] | v.Array:
    path, content = content_of(frame, _with_ending(file, ".mat"), f"{file}.mat", file)
    if isinstance(content, Saved) and content.variables is not None:
        found = dict(content.variables)
    elif is_of_variables(data := content.as_bytes() if isinstance(content, Saved) else content):
        found = variables_in(data, path, frame.where()[0])
    else:
        return numbers_in(data, path)
    wanted = [name for name in found if any(fnmatchcase(name, word) for word in names)]
    return {name: found[name] for name in wanted} if names else found


def _load(frame: Frame, wanted: int, *given: Value) -> Value:
    runtime, names = frame.runtime, list[str]()
    try:
        file, names, options = _words(given)
        if options - {"-ascii"}:
            raise CannotEvaluate(f"it gives load the option {min(options)}")
        found = _loaded(frame, file, names)
    except FAILURES as failure:
        unknown = runtime.unknown(failure, frame)
        if not wanted:
            is_named = bool(names) and all(name.isidentifier() for name in names)
            # A missing file is taken to hold no globals, unless it is of results.
            is_plain = isinstance(failure, Undefined) and "_results" not in file
            _lose(frame, names if is_named else None, unknown, with_shared=not is_plain)
        raise NeedsUnknown(unknown) from None
    if wanted:
        return found
    if not isinstance(found, dict):
        found = {re.sub(r"^(?=[\W\d_])", "X", re.sub(r"\W", "_", PurePosixPath(file).stem)): found}
    for name, value in found.items():
        store(frame, Target(name), v.simplest(value))
    return None


def _lose(frame: Frame, names: Sequence[str] | None, unknown: Unknown, with_shared: bool) -> None:
    if names is None:
        frame.lose(None, unknown)
    for name in names or (sorted(frame.shared) if with_shared else ()):
        store(frame, Target(name), unknown)


def writing(write: Value, named_by: int = 0) -> Function:
    """A function that writes the file which an argument names. If it fails, the file is unknown."""

    def attempt(frame: Frame, wanted: int, *given: Value) -> Value:
        runtime = frame.runtime
        try:
            runtime.spend(_STEPS_OF_A_FILE)
            if runtime.condition:
                raise NeedsUnknown(runtime.condition)
            return write(frame, *given)
        except FAILURES as failure:
            unknown = runtime.unknown(failure, frame)
            words = (x for x in given[named_by:] if not (isinstance(x, str) and x[:1] == "-"))
            file = next(words, "matlab")
            runtime.folder.leave_unwritten(
                [file] if isinstance(file, str) else None, frame.where()[0]
            )
            runtime.not_shown(unknown, frame)
            return (unknown,) * wanted

    return with_effect(attempt)


def _save(frame: Frame, *given: Value) -> None:
    file, patterns, options = _words(given)
    if options - {"-append", "-struct", "-ascii", "-double", "-tabs"}:
        raise CannotEvaluate("it gives save an option that soe does not have")
    shared = {name: frame.runtime.attempt(partial(frame.variable, name)) for name in frame.shared}
    held = frame.variables | {
        n: shared[n] for n in sorted(shared) if not isinstance(shared[n], Unknown)
    }
    if "-struct" in options:
        held = fields_of(v.in_full(frame.variable(patterns.pop(0))))
    if ANY_NAME in held and not (patterns and all(name in held for name in patterns)):
        raise NeedsUnknown(held[ANY_NAME])
    for name in (name for name in patterns if name.isidentifier() and name not in held):
        raise CannotEvaluate(f"it saves {name}, which is not a variable here")
    names = [
        n for word in patterns or ["*"] for n in held if n.isidentifier() and fnmatchcase(n, word)
    ]
    if "-ascii" in options:
        form = "%24.16e" if "-double" in options else "%16.7e"
        text = "".join(_rows(v.in_full(held[name]), form, "") for name in names)
        return write_text(frame, file, text, "-append" in options)
    earlier = _loaded(frame, file, ()) if "-append" in options else {}
    if not isinstance(earlier, dict):
        raise CannotEvaluate("it appends variables to a file of text")
    variables = {**earlier, **{name: held[name] for name in names}}
    frame.runtime.folder.write(_with_ending(file, ".mat"), Saved(frame.where()[0], variables))
    return None


def _rows(value: Value, form: str, separator: str) -> str:
    matrix = v.numeric(value)
    return (
        formatted(separator.join([form] * matrix.shape[1]) + "\n", matrix.T) if matrix.size else ""
    )


def write_text(frame: Frame, file: str, text: str, appends: bool = False) -> None:
    folder, place = frame.runtime.folder, frame.where()[0]
    if appends and (found := folder.read([file], place)):
        content = found[1]
        text = (content if isinstance(content, bytes) else content.as_bytes()).decode() + text
    frame.runtime.counted(text, frame)
    v.require_room(len(text) / 5)
    folder.write(file, Saved(place, text=text))


def _write_delimited(frame: Frame, file: Value, value: Value, *given: Value) -> None:
    """dlmwrite and csvwrite, which keep five digits unless told otherwise."""
    words = [v.in_full(word) for word in given]
    appends = "-append" in words
    words = [word for word in words if word != "-append"]
    words = ["delimiter", *words] if len(words) % 2 else words
    how = {"delimiter": ",", "precision": 5.0} | dict(zip(words[::2], words[1::2], strict=True))
    separator, digits = how.values()
    form = digits if isinstance(digits, str) else f"%.{v.whole(digits)}g"
    write_text(frame, v.text(file), _rows(v.in_full(value), form, v.text(separator)), appends)


def _open(frame: Frame, file: Value, mode: Value = "r") -> Value:
    write_text(frame, v.text(file), "", {"w": False, "a": True}[v.text(mode).rstrip("t+")])
    return frame.runtime.folder.open(file)


def _fopen(frame: Frame, given: Sequence[Value], wanted: int) -> Sequence[Value]:
    if len(given) < 2 or (isinstance(given[1], str) and given[1] in ("r", "rt", "rb")):
        raise CannotEvaluate("it opens a file to read it piece by piece")
    return writing(_open).call(frame, given, wanted)


def _fprintf(frame: Frame, given: Sequence[Value], wanted: int) -> Sequence[Value]:
    if isinstance(given[0], Unknown) and given[1:]:
        return ()  # The line that failed to open the file has made it unknown.
    if not isinstance(given[0], float):
        return _PRINT.call(frame, given, wanted)
    if given[0] in (1, 2):
        return _PRINT.call(frame, given[1:], wanted)

    def append(frame: Frame, file: str, *rest: Value) -> None:
        write_text(frame, file, formatted(*map(v.in_full, rest)), appends=True)

    file = frame.runtime.folder.opened[v.whole(given[0]) - 3]
    return writing(append).call(frame, [file, *given[1:]], wanted)


def _read_delimited(
    frame: Frame, wanted: int, file: Value, separator: Value = "", *corner: Value
) -> Value:
    """dlmread, from a row and a column that count from 0. An empty field is 0."""
    if len(corner) not in (0, 2):
        raise CannotEvaluate(
            "it gives a range of cells, and not the row and the column to start at"
        )
    row, column = list(map(v.whole, corner)) or [0, 0]
    separator = v.text(separator).replace("\\t", "\t")
    path, content = content_of(frame, v.text(file))
    data = content if isinstance(content, bytes) else content.as_bytes()
    # Spaces that only line the columns up must not turn into zeros.
    return numbers_in(data, path, row, column, None if separator == " " else 0.0, separator)


def _read_csv(frame: Frame, wanted: int, file: Value, *corner: Value) -> Value:
    return _read_delimited(frame, wanted, file, ",", *corner, *(0.0,) * (len(corner) == 1))


def _exists(frame: Frame, wanted: int, name: Value, kind: Value = "any") -> float:
    if kind in ("any", "var"):
        found = frame.variables.get(name, frame.variables.get(ANY_NAME))
        if name in frame.shared or (found is not None and v.in_full(found) is not None):
            return 1.0
    folder = frame.runtime.folder
    if kind in ("any", "file", "dir") and folder.is_folder(v.text(name)):
        return 7.0
    if kind in ("any", "file") and folder.read([name, f"{name}.m"], frame.where()[0]):
        return 2.0
    if kind not in ("var", "dir") and frame.runtime.function(name):
        # Whether it is a file or built in differs between versions.
        return 2.0
    return frame.runtime.exists_elsewhere(name, kind, frame)


def _add_path(frame: Frame, wanted: int, *folders: Value) -> None:
    for folder in reversed([x for x in folders if isinstance(x, str) and x[:1] != "-"]):
        frame.runtime.folder.add_path(_BETWEEN_FOLDERS.split(folder), "-end" in folders)


def _remove_path(frame: Frame, wanted: int, *folders: Value) -> None:
    for folder in (x for x in folders if isinstance(x, str)):
        frame.runtime.folder.remove_path(_BETWEEN_FOLDERS.split(folder))


def _change_folder(frame: Frame, wanted: int, folder: Value = ".") -> Value:
    earlier = frame.runtime.folder.absolute(".")
    frame.runtime.folder.change_to(v.text(folder))
    return earlier if wanted else None


def _delete(frame: Frame, *files: Value) -> None:
    for file in files:
        if "*" in v.text(file):
            raise CannotEvaluate("it deletes files by a pattern")
        frame.runtime.folder.write(file, None)


def _run_nothing(frame: Frame, wanted: int, *given: Value) -> Value:
    """A program could have written any file."""
    frame.runtime.folder.leave_unwritten(None, frame.where()[0])
    raise CannotEvaluate("it would start a program, which soe never does")


FILES: Table = {
    "load": with_effect(_load),
    "save": writing(_save),
    **dict.fromkeys(("csvwrite", "dlmwrite"), writing(_write_delimited)),
    "csvread": in_frame(_read_csv),
    "dlmread": in_frame(_read_delimited),
    "fopen": Function(_fopen, takes_unknown=True),
    "fprintf": Function(_fprintf, takes_unknown=True),
    "fclose": with_effect(lambda frame, wanted, file: (0.0,) * wanted),
    "delete": writing(_delete),
    **dict.fromkeys(("system", "unix", "dos"), with_effect(_run_nothing)),
    "exist": in_frame(_exists),
    "isfile": in_frame(lambda frame, wanted, name: _exists(frame, 1, name, "file") == 2),
    **dict.fromkeys(
        ("isfolder", "isdir"), in_frame(lambda frame, wanted, x: frame.runtime.folder.is_folder(x))
    ),
    "addpath": with_effect(_add_path),
    "rmpath": with_effect(_remove_path),
    "genpath": in_frame(
        lambda frame, wanted, top: ";".join(frame.runtime.folder.tree(v.text(top)))
    ),
    "cd": in_frame(_change_folder),
    "pwd": in_frame(lambda frame, wanted: frame.runtime.folder.absolute(".")),
}
