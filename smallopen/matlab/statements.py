"""The statements of function files, each turned once into a Python closure.

A line that fails leaves its targets unknown, and the function goes on. Where the course of the code
depends on an unknown value, the whole call fails.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import TypeAlias

from smallopen.errors import Unknown
from smallopen.language import syntax
from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Block, Branch, Jump, Line, Node
from smallopen.language.matlab.parser import parse_code
from smallopen.matlab import values as v
from smallopen.matlab.assignment import DELETION, Target, compile_target, store
from smallopen.matlab.calls import Results
from smallopen.matlab.display import displayed
from smallopen.matlab.expressions import Compute, compile_results, compile_value, size_of
from smallopen.matlab.runtime import FAILURES, Frame, Stopped
from smallopen.matlab.values import CannotEvaluate, NeedsUnknown, Value

Run: TypeAlias = Callable[[Frame], str | None]
"""Carries out statements, and gives the keyword of the jump that ended them, if one did."""

_STEPS_OF_A_STATEMENT = 5
_NOTHING = nodes.Brackets((), is_cell=False)


def compile_body(body: Sequence[Node], is_evaluated: bool = False) -> Run:
    """Text that `is_evaluated` has no lines of its own: it stands where eval does."""
    statements = [_statement(node, is_evaluated) for node in body]

    def run(frame: Frame) -> str | None:
        for statement in statements:
            if jump := statement(frame):
                return jump
        return None

    return run


@lru_cache(maxsize=8192)
def compile_code(code: str) -> tuple[list[Node], Run]:
    """Text that is given to eval. A steady-state file gives the same few hundred each time."""
    tree = parse_code(code)
    is_single = len(tree) == 1
    return tree, _statement(tree[0], True) if is_single else compile_body(tree, is_evaluated=True)


class CompiledLine:
    """An assignment or a call."""

    def __init__(self, line: Line) -> None:
        self.line, self.steps = line, _STEPS_OF_A_STATEMENT + size_of(line.value)
        self.targets = [compile_target(target) for target in line.targets]
        self._called = "" if line.targets or not line.names else line.names[0]
        self._results: Results | None = None
        last = line.targets[-1] if line.targets else None
        self._deletes = isinstance(last, nodes.Index) and not last.braces and line.value == _NOTHING

    def results(self, frame: Frame, wanted: int) -> Sequence[Value]:
        frame.runtime.spend(self.steps)
        if self._results is None:
            if self.line.value is None:
                raise CannotEvaluate("it cannot read it")
            self._results = compile_results(self.line.value)
        found = self._results(frame, wanted)
        if len(found) < wanted:
            raise CannotEvaluate("it has fewer values than it assigns")
        return (DELETION,) if self._deletes else found

    def run(self, frame: Frame) -> Unknown | None:
        """Carry it out, and return why that could not be done, if it could not."""
        runtime, targets, unknown = frame.runtime, self.targets, None
        if self._called and self._is_skipped(frame):
            runtime.not_run(self.line, frame, None)
            return None
        try:
            found = self.results(frame, len(targets))
        except FAILURES as failure:
            unknown = runtime.unknown(failure, frame)
            runtime.not_run(self.line, frame, unknown)
            found = [unknown] * len(targets)
        if len(targets) == 1:
            store(frame, targets[0], found[0])
        elif targets:
            for target, value in zip(targets, found, strict=False):
                store(frame, target, value)
        elif found and self._called not in frame.variables:
            frame.variables["ans"] = runtime.condition or found[0]
        if self.line.shows and runtime.prints and not unknown:
            self._show(frame, found)
        return unknown

    def _is_skipped(self, frame: Frame) -> bool:
        name = self._called
        return frame.runtime.is_skipped(name) and not (
            name in frame.variables or name in frame.functions
        )

    def _show(self, frame: Frame, found: Sequence[Value]) -> None:
        shown = [(x.name, frame.variable(x.name)) for x in self.targets if x.name != "~"]
        if not self.targets:
            is_variable = self.line.value == (self._called,) and self._called in frame.variables
            shown = [(self._called if is_variable else "ans", value) for value in found]
        for name, value in shown:
            try:
                frame.runtime.show(displayed(name, v.in_full(value)))
            except FAILURES as failure:
                frame.runtime.not_shown(frame.runtime.unknown(failure, frame), frame)


def columns_of(items: Value) -> Iterator[Value]:
    """What a for loop runs through."""
    if not (whole := v.array(items)).size:
        return iter(())
    if whole.shape == (1, whole.size) and whole.dtype.kind in "fb":
        return iter(list(whole[0].tolist()))
    columns = whole.reshape(len(whole), -1, order="F")
    return (v.simplest(columns[:, [number]]) for number in range(columns.shape[1]))


def matches(subject: Value, case: Value) -> bool:
    """Whether a switch takes this case."""
    subject = v.in_full(subject)
    options = v.flat(case) if v.is_cell(case) else [case]
    if isinstance(subject, str):
        return any(isinstance(option, str) and option == subject for option in options)
    return any(not v.is_text(x) and v.scalar(x) == v.scalar(subject) for x in options)


def take_over(handler: Branch, error: Stopped, frame: Frame) -> None:
    """Give `catch name` its variable."""
    if isinstance(caught := handler.head.value, nodes.Name):
        said = {"message": error.said or error.message, "identifier": error.identifier}
        frame.variables[caught.name] = said


def _statement(node: Node, is_evaluated: bool) -> Run:
    if isinstance(node, Line):
        return _line(node, is_evaluated)
    if isinstance(node, Jump):
        return lambda frame: node.keyword
    if not isinstance(node, Block):
        assert isinstance(node, syntax.Broken)
        return lambda frame: _fail(Unknown(node.error))
    parts = [
        (branch, _head(branch.head, is_evaluated), compile_body(branch.body, is_evaluated))
        for branch in node.branches
        if branch.keyword != "function"
    ]
    return _BLOCKS[node.branches[0].keyword](parts)


def _fail(unknown: Unknown) -> None:
    raise NeedsUnknown(unknown)


def _line(line: Line, is_evaluated: bool) -> Run:
    compiled, place = CompiledLine(line), line.position

    def run(frame: Frame) -> None:
        if not is_evaluated:
            frame.place = place
        if unknown := compiled.run(frame):
            frame.runtime.put_off(NeedsUnknown(unknown), frame)

    return run


def _head(head: Line, is_evaluated: bool) -> Compute:
    compute, steps = head.value and compile_value(head.value), size_of(head.value)

    def value(frame: Frame) -> Value:
        if not is_evaluated:
            frame.place = head.position
        frame.runtime.spend(_STEPS_OF_A_STATEMENT + steps)
        if not compute:
            raise CannotEvaluate("it cannot read it")
        return compute(frame)

    return value


_Parts: TypeAlias = Sequence[tuple[Branch, Compute, Run]]


def _if(parts: _Parts) -> Run:
    def run(frame: Frame) -> str | None:
        for branch, condition, body in parts:
            if branch.keyword == "else" or v.is_true(condition(frame)):
                return body(frame)
        return None

    return run


def _switch(parts: _Parts) -> Run:
    def run(frame: Frame) -> str | None:
        subject = parts[0][1](frame)
        for branch, case, body in parts[1:]:
            if branch.keyword == "otherwise" or matches(subject, case(frame)):
                return body(frame)
        return None

    return run


def _while(parts: _Parts) -> Run:
    ((_, condition, body),) = parts

    def run(frame: Frame) -> str | None:
        while v.is_true(condition(frame)):
            if (jump := body(frame)) in ("break", "return"):
                return jump if jump == "return" else None
        return None

    return run


def _for(parts: _Parts) -> Run:
    ((loop, items, body),) = parts
    target = next(map(compile_target, loop.head.targets), Target("~"))

    def run(frame: Frame) -> str | None:
        columns = columns_of(items(frame))
        store(frame, target, v.EMPTY)  # A loop of no rounds leaves this.
        for item in columns:
            frame.runtime.spend(_STEPS_OF_A_STATEMENT)
            store(frame, target, item)
            if (jump := body(frame)) in ("break", "return"):
                return jump if jump == "return" else None
        return None

    return run


def _try(parts: _Parts) -> Run:
    def run(frame: Frame) -> str | None:
        frame.runtime.tries += 1
        try:
            return parts[0][2](frame)
        except Stopped as error:
            error.require_catchable()
            caught = error
        finally:
            frame.runtime.tries -= 1
        for handler, _, body in parts[1:]:
            take_over(handler, caught, frame)
            return body(frame)
        return None

    return run


_BLOCKS: dict[str, Callable[[_Parts], Run]] = {
    "if": _if,
    "switch": _switch,
    "while": _while,
    "for": _for,
    "try": _try,
    "function": lambda parts: lambda frame: None,
}
