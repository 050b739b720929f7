"""The MATLAB lines of the model file itself, where a mistake may be misspelt Dynare."""

from smallopen.dynare.native.covariance_statement import is_covariance_statement, set_covariances
from smallopen.dynare.native.interpreter import Interpreter
from smallopen.dynare.native.library import SETTERS
from smallopen.errors import InputError, Place, Unknown
from smallopen.language import keywords, syntax
from smallopen.language.matlab import nodes
from smallopen.language.matlab.nodes import Line
from smallopen.matlab.assignment import store
from smallopen.matlab.runtime import quiet_arithmetic
from smallopen.matlab.statements import CompiledLine
from smallopen.matlab.values import Value
from smallopen.model.symbols import Kind


class Lines:
    def __init__(self, interpreter: Interpreter) -> None:
        self.interpreter, self._frame = interpreter, interpreter.base
        self._compiled: dict[Line, CompiledLine] = interpreter.program.cached("lines", dict)
        self._checked: set[Line] = set()
        self._records = bool(interpreter.program.structure.commands("calibration"))

    def run(self, line: Line) -> None:
        compiled = self._reach(line)
        if line not in self._checked:
            self._checked.add(line)
            self._check(line)
        with quiet_arithmetic():
            if is_covariance_statement(line):
                set_covariances(line, self.interpreter)
            else:
                compiled.run(self._frame)

    def evaluate(self, head: Line) -> Value:
        """The value of a block's head, which may be unknown."""
        compiled = self._reach(head)
        with quiet_arithmetic():
            value = self.interpreter.attempt(lambda: compiled.results(self._frame, 1)[0])
            if isinstance(value, Unknown):
                self.interpreter.not_run(head, self._frame, value)
        return value

    def assign(self, head: Line, value: Value) -> None:
        """Set a loop's variable."""
        for target in self._compile(head).targets:
            store(self._frame, target, value)

    def _reach(self, line: Line) -> CompiledLine:
        self._frame.place = line.position
        if self._records:
            # The calibration block must know what was computed from its parameters.
            self.interpreter.workspace.executed.append(syntax.Native(line.position, line.text))
        return self._compile(line)

    def _compile(self, line: Line) -> CompiledLine:
        if line not in self._compiled:
            self._compiled[line] = CompiledLine(line)
        return self._compiled[line]

    def _check(self, line: Line) -> None:
        interpreter, scope = self.interpreter, self.interpreter.scope
        source, offset = line.position
        for name in (target.name for target in line.targets if isinstance(target, nodes.Name)):
            is_first = not source.text[source.text.rfind("\n", 0, offset) + 1 : offset].strip()
            if scope.symbols.kind_of(name) is Kind.PARAMETER and not is_first:
                message = (
                    f"as in Dynare, this leaves the parameter {name} as it is: the line is MATLAB"
                )
                interpreter.warn_once(message, self._frame, "start a new line with the assignment")
        name = next(iter(line.names), "")
        if line.targets or interpreter.is_skipped(name) or name in ("disp", "fprintf"):
            return
        is_known = name in scope.variables or name in self._frame.shared or scope.symbols.get(name)
        if line.value is None or not (
            is_known or interpreter.function(name) or interpreter.condition
        ):
            interpreter.program.cached(
                ("spelling", name), lambda: _refuse_misspelling(name, line.position)
            )
        if line.value is None:
            raise _unreadable(name, line.position)


def _refuse_misspelling(name: str, place: Place) -> None:
    from difflib import get_close_matches

    known = sorted(keywords.KEYWORDS | SETTERS.keys())
    alike = [word for word in known if abs(len(word) - len(name)) <= 1]
    close = get_close_matches(name.lower(), alike, 1, 0.8) or get_close_matches(name, known, 1, 0.9)
    if close and close[0] != name:
        raise InputError(f"{name} is no keyword", place, hint=f"did you mean {close[0]}?")


def _unreadable(name: str, place: Place) -> InputError:
    hint = "a line is MATLAB unless it starts with a keyword or a declared name; comments take //"
    if name in keywords.KEYWORDS:
        hint = f"put {name} on a line of its own: the rest of a line of MATLAB is MATLAB too"
    return InputError("this is neither Dynare nor MATLAB that soe can read", place, hint=hint)
