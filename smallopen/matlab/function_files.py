"""The user's .m files: functions with their subfunctions, and scripts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from smallopen.language import syntax
from smallopen.language.matlab.nodes import Block, Branch, Line, Node
from smallopen.language.matlab.parser import parse_file
from smallopen.language.source import SourceFile
from smallopen.matlab import values as v
from smallopen.matlab.calls import bound
from smallopen.matlab.runtime import FAILURES, Frame, Function
from smallopen.matlab.statements import Run, compile_body
from smallopen.matlab.values import ANY_NAME, CannotEvaluate, NeedsUnknown, Value

_NAME = re.compile(r"[A-Za-z]\w*|~")
_STEPS_OF_A_CALL = 20


class Definition:
    """`function [outputs] = name(parameters)`, with the `functions` that it can call.

    One that is nested in a `parent` shares with it the variables that both name.
    """

    def __init__(
        self, branch: Branch, functions: Mapping[str, Function], parent: "Definition | None" = None
    ) -> None:
        outputs, _, head = branch.head.text.removeprefix("function").rpartition(" = ")
        self.name, *self.parameters = _NAME.findall(head) or [""]
        self.outputs: list[str] = _NAME.findall(outputs)
        self.position, self.functions = branch.head.position, functions
        self._body, self._parent = branch.body, parent

    def __str__(self) -> str:
        return str(self.position.locate())

    @cached_property
    def names(self) -> frozenset[str]:
        own = (name for line in lines_in(self._body) for name in line.names)
        return frozenset([*own, *self.parameters, *self.outputs])

    @cached_property
    def _run(self) -> Run:
        return compile_body(self._body)

    def call(self, caller: Frame, given: Sequence[Value], wanted: int) -> Sequence[Value]:
        runtime = caller.runtime
        if runtime.condition:
            raise NeedsUnknown(runtime.condition)
        runtime.spend(_STEPS_OF_A_CALL)
        frame = Frame(runtime, bound(self.parameters, given), caller, self.functions)
        frame.definition, frame.given, frame.wanted = self, len(given), wanted
        try:
            self._run_within(frame)
        except FAILURES as failure:
            unknown = runtime.unknown(failure, frame)
            runtime.not_called([self.name], frame, unknown)
            raise NeedsUnknown(unknown) from None
        return self._results(frame, wanted)

    def _run_within(self, frame: Frame) -> None:
        if self._parent is None:
            self._run(frame)
            return
        outer = next((each for each in frame.outwards() if each.definition is self._parent), None)
        if outer is None:
            raise CannotEvaluate(f"it calls {self.name} after the function around it has ended")
        common = (self.names & self._parent.names).difference(self.parameters, self.outputs)
        frame.shared = outer.shared & common
        inner = frame.variables
        inner.update((x, outer.variables[x]) for x in outer.variables.keys() & {*common, ANY_NAME})
        try:
            self._run(frame)
        except FAILURES as failure:
            frame.lose(common & inner.keys(), frame.runtime.unknown(failure, frame))
            raise
        finally:
            outer.variables.update((x, inner[x]) for x in inner.keys() & common)

    def _results(self, frame: Frame, wanted: int) -> Sequence[Value]:
        found: list[Value] = []
        for name in self.outputs[: max(wanted, 1)]:
            value = frame.variable(name)
            value = frame.variables.get(ANY_NAME) if value is None else value
            if name == "varargout":
                more = v.flat(v.in_full(value)) if value is not None else ()
                return [*found, *more][: max(wanted, 1)]
            if value is None and wanted:
                # The other results may say why, as the flag of a steady-state file does.
                failure = CannotEvaluate(f"{self.name} ends without its result {name}")
                value = frame.runtime.put_off(failure, frame)
            found += [] if value is None else [value]
        return found


class MFile:
    """`main` is the file's first function, or None if it is a script with this `body`."""

    def __init__(self, file: SourceFile) -> None:
        self.file, self.body = file, parse_file(file)
        last = self.body[-1] if self.body else None
        self.fault = last.error if isinstance(last, syntax.Broken) else None
        self.functions: dict[str, Function] = {}
        self.function = Function(self._call, file=Path(file.name).stem)
        definitions = self._define(self.body)
        self.main = definitions[0] if self.body and _is_function(self.body[0]) else None

    def _define(self, body: Sequence[Node], parent: Definition | None = None) -> list[Definition]:
        """Enter the functions that `body` defines, and those nested in them."""
        found = []
        for branch in (node.branches[0] for node in body if isinstance(node, Block)):
            if branch.keyword == "function":
                found.append(definition := Definition(branch, self.functions, parent))
                self.functions[definition.name] = self.function._replace(call=definition.call)
                self._define(branch.body, definition)
        return found

    @cached_property
    def _script(self) -> Run:
        return compile_body(self.body)

    def _call(self, frame: Frame, given: Sequence[Value], wanted: int) -> Sequence[Value]:
        if self.fault:
            raise self.fault
        if self.main:
            return self.main.call(frame, given, wanted)
        if given or wanted:
            raise CannotEvaluate(f"it calls the script {self.file.name} as a function")
        # A script works on its caller's variables, but has lines and functions of its own.
        inner = frame.continued(frame, {**frame.functions, **self.functions})
        try:
            self._script(inner)
        except FAILURES as failure:
            unknown = frame.runtime.unknown(failure, inner)
            frame.runtime.not_called([self.function.file], frame, unknown)
            raise NeedsUnknown(unknown) from None
        finally:
            frame.shared = inner.shared
        return ()


def lines_in(body: Sequence[Node]) -> Iterator[Line]:
    for node in body:
        if isinstance(node, Line):
            yield node
        elif isinstance(node, Block) and not _is_function(node):
            for branch in node.branches:
                yield branch.head
                yield from lines_in(branch.body)


def _is_function(node: Node) -> bool:
    return isinstance(node, Block) and node.branches[0].keyword == "function"
