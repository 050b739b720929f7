"""MATLAB's if, for, while, switch and try, around its own statements and Dynare's."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count

from smallopen.dynare.native.calls import Stopped, call
from smallopen.dynare.native.command_calls import call_command, is_command_call
from smallopen.dynare.native.interpreter import Interpreter
from smallopen.dynare.program import Program
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, Unknown, UnsupportedError, diagnostic
from smallopen.language import syntax
from smallopen.language.matlab.nodes import Block, Branch, Jump, Line, Node
from smallopen.language.matlab.parser import nest, parse_code
from smallopen.matlab import values as v
from smallopen.matlab.values import Value

Statements = Iterator[syntax.Statement]

_WORK_FOR_ANY_STATEMENT = 5_000
_WORK_OF_A_STATEMENT = 5
_WORK_OF_A_REPEATED_COMMAND = 1_000
_WORK_OF_A_CALLED_COMMAND = 100
_DEEPEST_EVAL = 3


class _Jumped(Exception):
    """A break, continue or return. With a `condition`, it may or may not have happened."""

    def __init__(self, jump: Jump, condition: Unknown | None = None) -> None:
        self.jump, self.condition = jump, condition


def reached_statements(
    program: Program, workspace: Workspace, only_shows: Callable[[str], bool]
) -> Statements:
    """Run the MATLAB code, and yield each of Dynare's statements when its turn comes.

    `only_shows` tells the commands that may stand where soe cannot tell whether they are reached.
    """
    flow = _Flow(Interpreter(program, workspace), only_shows)
    try:
        for node in program.cached("blocks", lambda: nest(program.statements)):
            # One endless loop must not make the statements after it unknown.
            flow.evaluator.work_left = max(flow.evaluator.work_left, _WORK_FOR_ANY_STATEMENT)
            yield from flow.run([node])
    except _Jumped as jumped:
        if jumped.condition:
            raise _undecided(jumped.jump.keyword, jumped.jump, jumped.condition) from None


class _Flow:
    def __init__(self, interpreter: Interpreter, only_shows: Callable[[str], bool]) -> None:
        self._only_shows = only_shows
        self.interpreter, self.evaluator = interpreter, interpreter.evaluator
        self._loops = self._evals = 0

    def run(self, body: Sequence[Node]) -> Statements:
        for node in body:
            self.evaluator.work_left -= _WORK_OF_A_STATEMENT * bool(self._loops)
            if isinstance(node, Line):
                yield from self._line(node, self.run)
            elif isinstance(node, Jump):
                raise _Jumped(node)
            elif isinstance(node, Block):
                yield from self._block(node.branches)
            elif isinstance(node, syntax.Command):
                self.evaluator.work_left -= _WORK_OF_A_REPEATED_COMMAND * bool(self._loops)
                yield node
            else:
                yield node
            workspace = self.interpreter.workspace
            if failure := workspace.caught:
                workspace.caught = None
                raise Stopped(failure.message, failure.location)

    def _line(self, line: Line, run: Callable[[Sequence[Node]], Statements]) -> Statements:
        if is_command_call(line, self.interpreter):
            self.evaluator.work_left -= _WORK_OF_A_CALLED_COMMAND
            yield from call_command(line, self.interpreter)
            return
        if line.targets:
            self.interpreter.assign(line)
            return
        is_eval = line.names[:1] == ("eval",) and self._evals < _DEEPEST_EVAL
        code = self.interpreter.arguments(line) if is_eval else []
        if (
            len(code) != 1
            or not isinstance(code[0], str)
            or len(code[0]) > self.evaluator.work_left
        ):
            call(line, self.interpreter)
            return
        self.evaluator.work_left -= len(code[0])
        self._evals += 1
        try:
            yield from run(parse_code(code[0], line.position))
        finally:
            self._evals -= 1

    def _block(self, branches: Sequence[Branch]) -> Statements:
        keyword = branches[0].keyword
        if keyword in ("if", "switch"):
            return self._choice(branches)
        if keyword == "try":
            return self._attempt(branches)
        return iter(()) if keyword == "function" else self._loop(branches[0])

    def _decide(self, head: Line, test: Callable[[Value], Value] = v.is_true) -> Value:
        if head.value is None and not head.targets and not head.names:
            raise InputError("a condition belongs here", head.position)
        value = self.interpreter.evaluate(head)
        return self.evaluator.attempt(lambda: test(v.in_full(value)), head.position)

    def _choice(self, branches: Sequence[Branch]) -> Statements:
        test: Callable[[Value], Value] = v.is_true
        if branches[0].keyword == "switch":
            subject, branches = self.interpreter.evaluate(branches[0].head), branches[1:]
            test = partial(_matches, subject)
        for number, branch in enumerate(branches):
            is_last_resort = branch.keyword in ("else", "otherwise")
            taken = is_last_resort or self._decide(branch.head, test)
            if isinstance(taken, Unknown):
                self._run_perhaps([Block(list(branches[number:]))], taken)
                return
            if taken:
                yield from self.run(branch.body)
                return

    def _attempt(self, branches: Sequence[Branch]) -> Statements:
        body, handler = branches[0].body, branches[-1].body if branches[1:] else []
        try:
            yield from self._tried(body, handler)
        except Stopped:
            yield from self.run(handler)

    def _tried(self, body: Sequence[Node], handler: Sequence[Node]) -> Statements:
        self.interpreter.workspace.tries += 1
        try:
            for number, node in enumerate(body):
                self.interpreter.last_failure = None
                yield from self.run([node])
                if failure := self.interpreter.last_failure:
                    self._run_perhaps([*body[number + 1 :], *handler], failure)
                    return
        finally:
            self.interpreter.workspace.tries -= 1

    def _loop(self, loop: Branch) -> Statements:
        self._loops += 1
        try:
            for goes_on in self._rounds(loop):
                if isinstance(goes_on, Unknown):
                    self._run_perhaps([Block([loop])], goes_on)
                    return
                try:
                    yield from self.run(loop.body)
                except _Jumped as jumped:
                    if jumped.jump.keyword == "return":
                        raise
                    if jumped.condition:
                        self._run_perhaps([Block([loop])], jumped.condition)
                    if jumped.condition or jumped.jump.keyword == "break":
                        return
        finally:
            self._loops -= 1

    def _rounds(self, loop: Branch) -> Iterator[Value]:
        """One item before each round: an Unknown if soe cannot tell whether it comes."""
        head = loop.head
        if loop.keyword == "while":
            while goes_on := self._decide(head):
                yield goes_on
            return
        if len(head.targets) != 1:
            raise InputError("a loop starts as in: for i = 1:10", head.position)
        items = self._decide(head, v.array)
        for column in count(1.0):
            if not isinstance(items, Unknown) and (column > items.shape[1] or not items.size):
                return
            item = self.evaluator.attempt(partial(self._column, items, column), head.position)
            self.interpreter.store(head.targets[0], item, head)
            yield item

    def _column(self, items: Value, number: float) -> Value:
        found = v.in_full(items)
        self.evaluator.spend(3)
        return self.evaluator.counted(v.simplest(found[:, int(number) - 1, None]))

    def _run_perhaps(self, body: Sequence[Node], condition: Unknown) -> None:
        """Make unknown all that `body` sets, as it may run any number of times."""
        interpreter, jumps = self.interpreter, list[Jump]()

        def visit(body: Sequence[Node], in_loop: bool = False) -> Statements:
            for node in body:
                if isinstance(node, Line):
                    yield from self._line(node, visit)
                elif isinstance(node, Jump):
                    jumps.extend([node] if node.keyword == "return" or not in_loop else [])
                elif isinstance(node, Block):
                    for branch in node.branches:
                        if branch.head.value:
                            interpreter.evaluate(branch.head)
                        for target in branch.head.targets:
                            interpreter.store(target, condition, branch.head)
                        yield from visit(branch.body, in_loop or branch.keyword in ("for", "while"))
                else:
                    yield node

        interpreter.condition = condition
        try:
            # The second pass sees what the first has made unknown, as a second round would.
            for statement in (found for _ in range(2) for found in visit(body)):
                if isinstance(statement, syntax.Assignment):
                    interpreter.workspace.set_parameter(statement.name, condition)
                elif isinstance(statement, syntax.Broken):
                    raise statement.error
                elif isinstance(statement, syntax.Command) and not self._only_shows(
                    statement.keyword
                ):
                    raise _undecided(statement.keyword, statement, condition)
        finally:
            interpreter.condition, interpreter.last_failure = None, condition
        if jumps:
            raise _Jumped(max(jumps, key=lambda jump: jump.keyword == "return"), condition)


def _matches(subject: Value, case: Value) -> bool:
    subject = v.in_full(subject)
    options = v.flat(case) if v.is_cell(case) else [case]
    if isinstance(subject, str):
        return any(isinstance(option, str) and option == subject for option in options)
    return any(not v.is_text(x) and v.scalar(x) == v.scalar(subject) for x in options)


def _undecided(
    keyword: str, statement: Jump | syntax.Command, condition: Unknown
) -> UnsupportedError:
    cause = condition.error
    return UnsupportedError(
        f"soe cannot tell whether, or how often, this {keyword} is reached",
        statement.position,
        hint="choose with the macro processor's @#if or @#for in place of MATLAB's",
        related=[diagnostic("note", cause.message, cause.location)],
    )
