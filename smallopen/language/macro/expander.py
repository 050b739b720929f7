"""Carrying out the directives, and keeping track of where each piece of text came from."""

import os
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from smallopen import notes
from smallopen.errors import InputError, Location, Place, SoeError, did_you_mean, listing
from smallopen.files import require_own_disk
from smallopen.language.decoding import read_file
from smallopen.language.macro import bounds
from smallopen.language.macro.bounds import MacroFault, Runaway, require_within
from smallopen.language.macro.choices import warn_of_unmatched_strings
from smallopen.language.macro.defines import bare_value, conformed, given_value
from smallopen.language.macro.evaluation import Evaluator, Function
from smallopen.language.macro.expressions import Node, bound_names, parts
from smallopen.language.macro.template import (
    SUBSTITUTION,
    Block,
    Directive,
    Fault,
    Item,
    Template,
    Text,
    read_template,
)
from smallopen.language.macro.values import Value, kind_of, text_of, truth_of
from smallopen.language.source import Expansion, IncludedFiles, Segment, Source, SourceFile

_STEPS_A_MESSAGE = 100
_STEPS_AN_INCLUDE = 20
_STEPS_AN_ITERATION = 3
_WIDEST_VALUE = 60


class _Where(NamedTuple):
    """The file being expanded, and the loops and includes that led to it."""

    file: SourceFile
    context: tuple[str, ...] = ()

    def at(self, offset: int) -> Location:
        return self.file.locate(offset, self.context)


class _Includes:
    """Finds a file where Dynare does: in the model's folder, in -I, and then in @#includepath.

    Where Dynare would give up, soe also looks beside the including file and in the current folder.
    """

    def __init__(self, main: SourceFile, folders: Sequence[Path], known: IncludedFiles) -> None:
        self._home = main.path.parent if main.path else Path()
        self._given = folders
        self._added: dict[str, None] = {}
        self._known = known

    def add_folder(self, folder: str) -> None:
        self._added[folder] = None

    def find(self, name: str, including: SourceFile, place: Place) -> SourceFile:
        key = (including.name, name, *self._added)
        if key not in self._known:
            require_own_disk()
            self._known[key] = read_file(self._path_of(name, including), place=place)
        return self._known[key]

    def _path_of(self, name: str, including: SourceFile) -> Path:
        added = [_portable(folder) for folder in self._added]
        beside = [including.path.parent] if including.path else []
        as_dynare = [self._home, *self._given, *(self._home / folder for folder in added)]
        folders = list(dict.fromkeys([*as_dynare, *beside, Path(), *added]))
        for folder in folders:
            # Unlike Path.is_file, this is False for a name that no file could have.
            if os.path.isfile(folder / _portable(name)):  # noqa: PTH113
                return folder / _portable(name)
        nearby = (path.name for path in self._home.glob("*.*"))
        raise MacroFault(
            f"cannot find the file {name[:200]} to include",
            did_you_mean(name[:200], nearby)
            or f"soe looked in {listing(map(str, folders))}; -I DIR adds a folder",
        )


def _portable(name: str) -> Path:
    return Path(name.replace("\\", "/"))


class Expander:
    def __init__(self, file: SourceFile, folders: Sequence[Path], known: IncludedFiles) -> None:
        self._main = file
        self._includes = _Includes(file, folders, known)
        self._evaluator = Evaluator()
        self._pinned: dict[str, Value] = {}
        self._bare: set[str] = set()
        self._first_tests: dict[tuple[str, str], Place] = {}
        self._names: set[str] = set()
        self._templates: dict[str, Template] = {}
        self._open_files: list[tuple[str, dict[str, Value]]] = []
        self._pieces: list[str] = []
        self._segments: list[Segment] = []
        self._length = 0
        self._repetition_starts: list[int] = []

    def expand(self, defaults: Mapping[str, str], defines: Mapping[str, str]) -> Expansion:
        """`defines` win over the file's @#define, which wins over `defaults`."""
        variables, failure = self._evaluator.variables, None
        for name, text in (*defaults.items(), *defines.items()):
            variables[name], read = given_value(name, text, self._evaluator)
            self._names |= read
        given = {name: variables[name] for name in defaults}
        self._pinned = {name: variables[name] for name in defines}
        try:
            self._file(_Where(self._main))
        except SoeError as error:
            failure = error
        compared, templates = self._evaluator.compared, self._templates.values()
        warn_of_unmatched_strings(compared, self._first_tests, given | self._pinned, templates)
        text = "".join(self._pieces)
        if failure:
            text = text[: text.rfind("\n") + 1]
        source = Source(text, self._segments or [Segment(0, self._main, 0)])
        return Expansion(source, frozenset(self._names), failure, tuple(self._templates)[1:])

    def _file(self, where: _Where) -> None:
        file, variables = where.file, self._evaluator.variables
        if file.text not in self._templates:
            template = self._templates[file.text] = read_template(file.text)
            self._names |= template.names
            variables.update({name: bare_value(name, self._nodes()) for name in self._bare})
            for name, value in self._pinned.items():
                self._pinned[name] = conformed(name, value, template.nodes)
                if variables[name] is value:
                    variables[name] = self._pinned[name]
        if (file.text, variables) in self._open_files:
            raise Runaway(f"{file.name} includes itself, so its expansion would never end")
        require_within(len(self._open_files), bounds.NESTING, "the nesting of includes")
        self._evaluator.budget.spend(_STEPS_AN_INCLUDE + len(variables) // 10)
        self._open_files.append((file.text, dict(variables)))
        self._run(self._templates[file.text].items, where)
        self._open_files.pop()

    def _run(self, items: list[Item], where: _Where) -> None:
        for item in items:
            if isinstance(item, Fault):
                raise InputError(item.fault.message, where.at(item.offset), hint=item.fault.hint)
            current = item
            try:
                if isinstance(item, Text):
                    self._write(item.text, where, item.offset, copied=True)
                elif isinstance(item, Directive):
                    self._carry_out(item, where)
                else:
                    for current, body in item.branches:
                        if self._enter(current, body, where):
                            break
            except (MacroFault, RecursionError) as fault:
                assert not isinstance(current, Block)
                raise self._failure(fault, current, where) from None

    def _failure(self, fault: Exception, item: Text | Directive, where: _Where) -> InputError:
        if not isinstance(fault, MacroFault):
            fault = Runaway("this macro is nested too deeply")
        if isinstance(fault, Runaway) and self._repetition_starts:
            # Nobody should wait for a runaway loop's text to be parsed.
            del self._pieces[self._repetition_starts[0] :]
        inside = isinstance(item, Directive) and fault.offset is not None
        offset = item.start + (fault.offset or 0) if isinstance(item, Directive) else 0
        return InputError(
            fault.message, where.at(offset if inside else item.offset), hint=fault.hint
        )

    def _enter(self, head: Directive, body: list[Item], where: _Where) -> bool:
        """Expand a loop, or a branch if its condition holds. Return whether the block is done."""
        evaluator = self._evaluator
        evaluator.budget.spend()
        if head.keyword == "for":
            self._loop(head, body, where)
            return True
        if head.keyword in ("ifdef", "ifndef"):
            taken = evaluator.is_defined(head.node) == (head.keyword == "ifdef")
        else:
            taken = head.keyword == "else" or truth_of(evaluator.value(head.node))
            new = len(evaluator.compared) - len(self._first_tests)
            for tested in islice(reversed(evaluator.compared), new):
                self._first_tests[tested] = where.at(head.offset)
        if taken:
            self._run(body, where)
        return taken

    def _loop(self, head: Directive, body: list[Item], where: _Where) -> None:
        names, start = bound_names(parts(head.node)[0]), where.at(head.offset)
        target = names[0] if len(names) == 1 else f"({', '.join(names)})"
        self._repetition_starts.append(len(self._pieces))
        for item in self._evaluator.iterate(*parts(head.node)):
            self._evaluator.budget.spend(_STEPS_AN_ITERATION)
            shown = text_of(item)[:_WIDEST_VALUE]
            step = f"in the loop at {start.file}:{start.line}, with {target} = {shown}"
            self._run(body, _Where(where.file, (step, *where.context)))
        self._repetition_starts.pop()

    def _carry_out(self, directive: Directive, where: _Where) -> None:
        keyword, node, evaluator = directive.keyword, directive.node, self._evaluator
        if keyword == SUBSTITUTION:
            self._write(text_of(evaluator.value(node)), where, directive.offset, copied=False)
        elif keyword == "define":
            self._define(directive)
        elif keyword == "include":
            self._include(directive, where)
        elif keyword == "includepath":
            evaluator.budget.spend(_STEPS_A_MESSAGE)
            self._includes.add_folder(self._path(directive))
        elif keyword == "error":
            raise MacroFault(text_of(evaluator.value(node)) or "@#error stops the expansion here")
        elif keyword == "echo":
            self._say(text_of(evaluator.value(node)))
        else:
            for name, value in evaluator.variables.items():
                evaluator.budget.spend()
                if not parts(node) or name in parts(node):
                    self._say(f"{name} = {text_of(value)}")

    def _define(self, directive: Directive) -> None:
        evaluator, (token, *rest) = self._evaluator, parts(directive.node)
        evaluator.budget.spend()
        name, is_function = str(token), directive.node.data == "function"
        if name in (evaluator.variables if is_function else evaluator.functions):
            raise MacroFault(f"{name} cannot be both a macro variable and a macro function")
        if is_function:
            evaluator.functions[name] = Function(bound_names(rest[0]), rest[1])
        elif name in self._pinned:
            evaluator.variables[name] = self._pinned[name]
        elif rest[0] is None:
            self._bare.add(name)
            evaluator.variables[name] = bare_value(name, self._nodes())
        else:
            evaluator.variables[name] = evaluator.value(rest[0])
            self._bare.discard(name)

    def _nodes(self) -> list[Node]:
        return [node for template in self._templates.values() for node in template.nodes]

    def _include(self, directive: Directive, where: _Where) -> None:
        place = where.at(directive.offset)
        file = self._includes.find(self._path(directive), where.file, place)
        self._repetition_starts.append(len(self._pieces))
        self._file(_Where(file, (f"included from {place.file}:{place.line}", *where.context)))
        self._repetition_starts.pop()

    def _path(self, directive: Directive) -> str:
        path = self._evaluator.value(directive.node)
        if not isinstance(path, str):
            raise MacroFault(f"@#{directive.keyword} needs a string, not {kind_of(path)}")
        return path

    def _say(self, message: str) -> None:
        self._evaluator.budget.spend(_STEPS_A_MESSAGE + len(message))
        notes.note("".join(char if char.isprintable() else " " for char in message))

    def _write(self, text: str, where: _Where, origin: int, *, copied: bool) -> None:
        self._evaluator.budget.spend()
        length = self._length + len(text)
        require_within(length, bounds.OUTPUT_CHARACTERS, "the length of the expanded text")
        self._segments.append(Segment(self._length, where.file, origin, copied, where.context))
        self._pieces.append(text)
        self._length = length
