"""The model file's own if, for, while, switch and try, around MATLAB's statements and Dynare's.

Unlike in a function file, the walk goes on past a branch that soe cannot decide.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from smallopen.dynare.native.environment import interpreter_for
from smallopen.dynare.native.library import stopped_by
from smallopen.dynare.native.lines import Lines
from smallopen.dynare.program import Program
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, Unknown, UnsupportedError, diagnostic
from smallopen.language import syntax
from smallopen.language.matlab.nodes import Block, Branch, Jump, Line, Node
from smallopen.language.matlab.parser import nest, parse_file
from smallopen.language.source import SourceFile
from smallopen.matlab import values as v
from smallopen.matlab.runtime import Stopped
from smallopen.matlab.statements import columns_of, matches, take_over
from smallopen.matlab.values import Value

Statements = Iterator[syntax.Statement]

_STEPS_OF_A_STATEMENT = 60
_STEPS_OF_A_COMMAND = 3_000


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
    tree = program.cached("blocks", lambda: nest(program.statements))
    return _reached(tree, _Flow(Lines(interpreter_for(program, workspace)), only_shows))


def run_by_itself(file: SourceFile, program: Program, workspace: Workspace) -> None:
    """Run an .m file that belongs to no model."""
    flow = _Flow(Lines(interpreter_for(program, workspace)), lambda keyword: False)
    for statement in _reached(parse_file(file), flow):
        assert isinstance(statement, syntax.Broken)
        raise statement.error


def _reached(tree: Sequence[Node], flow: "_Flow") -> Statements:
    try:
        for node in tree:
            # One endless loop must not make the statements after it unknown.
            flow.interpreter.start_counting()
            yield from flow.run([node])
    except _Jumped as jumped:
        if jumped.condition:
            raise _undecided(jumped.jump.keyword, jumped.jump, jumped.condition) from None
    except Stopped as stopped:
        raise stopped.cause or stopped from None


class _Flow:
    def __init__(self, lines: Lines, only_shows: Callable[[str], bool]) -> None:
        self._only_shows = only_shows
        self.lines, self.interpreter = lines, lines.interpreter

    def run(self, body: Sequence[Node]) -> Statements:
        interpreter, workspace = self.interpreter, self.interpreter.workspace
        for node in body:
            interpreter.steps_left -= _STEPS_OF_A_STATEMENT
            if isinstance(node, Line):
                self.lines.run(node)
            elif isinstance(node, Jump):
                raise _Jumped(node)
            elif isinstance(node, Block):
                yield from self._block(node.branches)
            else:
                interpreter.steps_left -= _STEPS_OF_A_COMMAND * isinstance(node, syntax.Command)
                yield node
                if isinstance(node, syntax.Command) and node.keyword == "estimation":
                    workspace.folder.leave_unwritten(
                        [f"{interpreter.program.name}_mode"], node.position
                    )
            if failure := workspace.caught:
                workspace.caught = None
                raise stopped_by(failure)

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
        value = self.lines.evaluate(head)
        return self.interpreter.attempt(lambda: test(v.in_full(value)))

    def _choice(self, branches: Sequence[Branch]) -> Statements:
        test: Callable[[Value], Value] = v.is_true
        if branches[0].keyword == "switch":
            subject, branches = self.lines.evaluate(branches[0].head), branches[1:]
            test = partial(matches, subject)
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
        except Stopped as error:
            error.require_catchable()
            take_over(branches[-1], error, self.interpreter.base)
            yield from self.run(handler)

    def _tried(self, body: Sequence[Node], handler: Sequence[Node]) -> Statements:
        self.interpreter.workspace.tries = self.interpreter.tries = self.interpreter.tries + 1
        try:
            for number, node in enumerate(body):
                self.interpreter.last_failure = None
                yield from self.run([node])
                if failure := self.interpreter.last_failure:
                    self._run_perhaps([*body[number + 1 :], *handler], failure)
                    return
        finally:
            self.interpreter.workspace.tries = self.interpreter.tries = self.interpreter.tries - 1

    def _loop(self, loop: Branch) -> Statements:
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

    def _rounds(self, loop: Branch) -> Iterator[Value]:
        """One item before each round: an Unknown if soe cannot tell whether it comes."""
        head = loop.head
        if loop.keyword == "while":
            while goes_on := self._decide(head):
                yield goes_on
            return
        if len(head.targets) != 1:
            raise InputError("a loop starts as in: for i = 1:10", head.position)
        items = self._decide(head, columns_of)
        self.lines.assign(head, v.EMPTY)  # A loop of no rounds leaves this.
        for item in [items] if isinstance(items, Unknown) else items:
            self.interpreter.base.place = head.position
            item = self.interpreter.attempt(partial(self.interpreter.spend, 10)) or item
            self.lines.assign(head, item)
            yield item

    def _run_perhaps(self, body: Sequence[Node], condition: Unknown) -> None:
        """Make unknown all that `body` sets, as it may run any number of times."""
        interpreter, jumps = self.interpreter, list[Jump]()

        def visit(body: Sequence[Node], in_loop: bool = False) -> Statements:
            for node in body:
                if isinstance(node, Line):
                    self.lines.run(node)
                elif isinstance(node, Jump):
                    jumps.extend([node] if node.keyword == "return" or not in_loop else [])
                elif isinstance(node, Block):
                    for branch in node.branches:
                        if branch.head.value:
                            self.lines.evaluate(branch.head)
                        self.lines.assign(branch.head, condition)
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
