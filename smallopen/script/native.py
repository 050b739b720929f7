"""The MATLAB lines of a model file: assignments of numbers to helper variables."""

import re

from smallopen.errors import InputError, UnsupportedError
from smallopen.language import syntax
from smallopen.language.parser import parse_expression
from smallopen.script.state import State

_ASSIGNMENT = re.compile(r"\s*([A-Za-z]\w*)\s*=([^;]+);?")


def run_native(line: syntax.Native, state: State) -> None:
    offset = 0
    refusal = UnsupportedError("soe cannot run this line of MATLAB", line.position)
    while offset < len(line.text):
        match = _ASSIGNMENT.match(line.text, offset)
        if match is None:
            raise refusal
        try:
            value = parse_expression(syntax.Text(line.position.moved(match.start(2)), match[2]))
        except InputError:
            raise refusal from None
        state.scope.workspace[match[1]] = state.scope.value(value)
        offset = match.end()
