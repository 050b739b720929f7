"""A written sum as its terms, each with a text that a reader can recognise."""

from collections.abc import Callable

from smallopen.language import syntax

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "neg": 2, "^": 3}
_ATOM = 4


def terms_of(
    expression: syntax.Expression, moves: Callable[[str], bool]
) -> list[syntax.Expression]:
    """The terms, with constant factors multiplied in. `moves` tells the variables."""
    stack: list[tuple[list[syntax.Expression], bool]] = []
    for item in syntax.operands_first(expression):
        start = len(stack) - len(getattr(item, "operands", ()))
        parts = stack[start:]
        moving = any(flag for _, flag in parts)
        if isinstance(item, syntax.Name | syntax.Call):
            moving = item.name.lower() != "steady_state" and (moving or moves(item.name))
        split = _split(item, parts) if moving and isinstance(item, syntax.Operation) else [item]
        stack[start:] = [(split, moving)]
    return stack[0][0]


def _split(
    item: syntax.Operation, parts: list[tuple[list[syntax.Expression], bool]]
) -> list[syntax.Expression]:
    def made(operator: str, *operands: syntax.Expression) -> syntax.Expression:
        return syntax.Operation(item.position, operator, operands)

    (left, left_moves), (right, right_moves) = parts[0], parts[-1]
    match item.operator:
        case "+":
            return left + right
        case "-":
            return left + [made("neg", term) for term in right]
        case "neg":
            return [made("neg", term) for term in left]
        case "*" | "/" if not right_moves:
            return [made(item.operator, term, item.operands[1]) for term in left]
        case "*" if not left_moves:
            return [made("*", item.operands[0], term) for term in right]
    return [item]


def text_of(expression: syntax.Expression) -> str:
    stack: list[tuple[str, int]] = []
    for item in syntax.operands_first(expression):
        start = len(stack) - len(getattr(item, "operands", ()))
        stack[start:] = [_written(item, stack[start:])]
    return stack[0][0]


def _written(item: syntax.Expression, operands: list[tuple[str, int]]) -> tuple[str, int]:
    """The text, and how tightly it binds."""

    def operand(which: int, least: int) -> str:
        text, binding = operands[which]
        return f"({text})" if binding < least else text

    match item:
        case syntax.Number(value=value):
            return repr(value).removesuffix(".0"), _ATOM
        case syntax.Name(name=text) | syntax.Text(value=text):
            return text, _ATOM
        case syntax.Call(name=name):
            return f"{name}({', '.join(text for text, _ in operands)})", _ATOM
    operator, binding = item.operator, _BINDING.get(item.operator, 0)
    if operator == "neg":
        return f"-{operand(0, binding)}", binding
    left = operand(0, binding + (operator == "^"))
    right = operand(1, binding + (operator not in "+*"))
    return f"{left} {operator} {right}" if binding < 2 else f"{left}{operator}{right}", binding
