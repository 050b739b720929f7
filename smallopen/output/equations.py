"""A model's equations as LaTeX, as they were written."""

import re
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from smallopen.language import syntax
from smallopen.model.symbols import EXOGENOUS, Kind, Symbols
from smallopen.output.markup import escape_latex

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_RELATIONS = {"<": "<", ">": ">", "<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
_NAMED_IN_LATEX = frozenset("exp log ln sin cos tan sinh cosh tanh max min".split())
_DATED = (Kind.VARIABLE, Kind.TREND, Kind.LOG_TREND, *EXOGENOUS)
_MORE_THAN_A_NAME = re.compile(
    r"\^\^|(?<!\\)[%#&]|\\$|\\(?:input|include\w*|write|read\w*|open\w*|immediate|special|[egx]?def"
    r"|let|catcode|csname|makeatletter|\w*command|\w*lua\w*|pdf\w*|Shell\w*|begin|end|usepackage"
    r"|scantokens|\w*[Ii]nput\w*|[()\[\]])(?![A-Za-z])"
)
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amssymb,breqn}
\begin{document}
"""


class _Piece(NamedTuple):
    text: str
    binding: int = _ATOM

    def at_least(self, binding: int) -> str:
        return self.text if self.binding >= binding else rf"\left({self.text}\right)"


class EquationWriter:
    """Without `dated`, variables have no time subscript. The `earlier` ones go one period back."""

    def __init__(self, symbols: Symbols, dated: bool, earlier: Container[str] = ()) -> None:
        self._symbols, self._dated, self._earlier = symbols, dated, earlier

    def row(self, row: syntax.Equation | syntax.Local | syntax.Assignment) -> str:
        if isinstance(row, syntax.Equation):
            return f"{self._whole(row.left)} = {self._whole(row.right) if row.right else 0}"
        return f"{self._name(row.name).text} = {self._whole(row.value)}"

    def _whole(self, expression: syntax.Expression) -> str:
        stack: list[_Piece] = []
        steady = _inside_steady_state(expression)
        for item in syntax.operands_first(expression):
            if isinstance(item, syntax.Number):
                stack.append(_number(item.value))
            elif isinstance(item, syntax.Text):
                stack.append(_Piece(rf"\text{{{escape_latex(item.value)}}}"))
            elif isinstance(item, syntax.Name):
                stack.append(self._name(item.name, is_steady=item in steady))
            else:
                start = len(stack) - len(item.operands)
                if isinstance(item, syntax.Operation):
                    stack[start:] = [_operation(item.operator, stack[start:])]
                elif self._symbols.get(item.name):
                    shift = stack[-1].text if item.operands else "0"
                    stack[start:] = [self._name(item.name, shift, item in steady)]
                else:
                    stack[start:] = [_call(item.name, stack[start:], self._dated)]
        return stack[0].text

    def _name(self, name: str, shift: str = "0", is_steady: bool = False) -> _Piece:
        symbol = self._symbols.get(name)
        tex = symbol.tex if symbol else None
        if not tex or not _is_plain_mathematics(tex):
            tex = name if len(name) == 1 else rf"\mathit{{{escape_latex(name)}}}"
        if not (self._dated and symbol and symbol.kind in _DATED):
            return _Piece(f"{{{tex}}}")
        if is_steady:
            return _Piece(rf"\overline{{{tex}}}")
        if re.fullmatch(r"-?\d+", shift):
            periods = int(shift) - (name in self._earlier)
            return _Piece(f"{{{tex}}}_{{t{f'{periods:+d}' if periods else ''}}}")
        return _Piece(f"{{{tex}}}_{{t+({shift}){'-1' * (name in self._earlier)}}}")


def document(equations: Iterable[tuple[str, Mapping[str, str]]]) -> str:
    """A file that compiles by itself, from each equation and the tags to show above it."""
    parts = []
    for equation, tags in equations:
        if tags:
            words = ", ".join(f"{key}: {text}" if text else key for key, text in tags.items())
            parts.append(rf"\noindent\textit{{{escape_latex(words)}}}")
        parts += [r"\begin{dmath}", equation, r"\end{dmath}"]
    return _PREAMBLE + "\n".join([*parts, r"\end{document}"]) + "\n"


def _is_plain_mathematics(tex: str) -> bool:
    """A TeX name may not reach outside its own braces, nor to files."""
    depth = 0
    for token in re.findall(r"\\.|[{}]", tex):
        depth += (token == "{") - (token == "}")
        if depth < 0:
            return False
    return depth == 0 and tex.isprintable() and not _MORE_THAN_A_NAME.search(tex)


def _inside_steady_state(expression: syntax.Expression) -> set[syntax.Expression]:
    inside: set[syntax.Expression] = set()
    for item in reversed(syntax.operands_first(expression)):
        is_operator = isinstance(item, syntax.Call) and item.name.lower() == "steady_state"
        if isinstance(item, syntax.Call | syntax.Operation) and (is_operator or item in inside):
            inside.update(item.operands)
    return inside


def _number(value: float) -> _Piece:
    mantissa, _, exponent = repr(value).partition("e")
    mantissa = mantissa.removesuffix(".0").replace("inf", r"\infty")
    if exponent:
        return _Piece(rf"{mantissa} \times 10^{{{int(exponent)}}}", _PRODUCT)
    return _Piece(mantissa)


def _operation(operator: str, operands: list[_Piece]) -> _Piece:
    left, right = operands[0], operands[-1]
    if operator == "neg":
        return _Piece(f"-{right.at_least(_PRODUCT)}", _SUM)
    if operator == "/":
        return _Piece(rf"\frac{{{left.text}}}{{{right.text}}}", _POWER)
    if operator == "^":
        return _Piece(f"{{{left.at_least(_ATOM)}}}^{{{right.text}}}", _POWER)
    if operator == "*":
        after = right.at_least(_PRODUCT)
        sign = r"\cdot" if after[0].isdigit() or after.startswith(r"\frac") else r"\,"
        return _Piece(f"{left.at_least(_PRODUCT)} {sign} {after}", _PRODUCT)
    if operator in _RELATIONS:
        text = f"{left.at_least(_SUM)} {_RELATIONS[operator]} {right.at_least(_SUM)}"
        return _Piece(text, _COMPARISON)
    needs_brackets = operator == "-" or right.text.startswith("-")
    after = right.at_least(_PRODUCT if needs_brackets else _SUM)
    return _Piece(f"{left.at_least(_SUM)} {operator} {after}", _SUM)


def _call(function: str, operands: list[_Piece], dated: bool) -> _Piece:
    name, inner = function.lower(), ", ".join(operand.text for operand in operands)
    if operands and (name == "steady_state" or (name == "expectation" and not dated)):
        return operands[-1]
    if name == "expectation":
        shift = operands[0].text
        period = "t" if shift == "0" else f"t{'' if shift.startswith('-') else '+'}{shift}"
        return _Piece(rf"\mathbb{{E}}_{{{period}}}\left[{operands[-1].text}\right]", _POWER)
    if name == "sqrt":
        return _Piece(rf"\sqrt{{{inner}}}")
    if name == "abs":
        return _Piece(rf"\left|{inner}\right|")
    head = f"\\{name}" if name in _NAMED_IN_LATEX else rf"\operatorname{{{escape_latex(function)}}}"
    return _Piece(rf"{head}\left({inner}\right)", _POWER)
