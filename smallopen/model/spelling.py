"""An expression as a message quotes it."""

from smallopen.language import syntax
from smallopen.language.syntax import Expression
from smallopen.model.builtins import ARITIES

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "neg": 3, "^": 4}
_DEEPEST_SHOWN = 7


def spelt(node: Expression, depth: int = 0) -> str:
    """The expression as text, with what is deeply nested left out."""
    if isinstance(node, syntax.Number):
        return f"{node.value:.12g}"
    if isinstance(node, syntax.Name | syntax.Text):
        return node.name if isinstance(node, syntax.Name) else repr(node.value)
    if depth > _DEEPEST_SHOWN:
        return "..."
    parts = [spelt(operand, depth + 1) for operand in node.operands]
    if isinstance(node, syntax.Call):
        is_lead = len(parts) == 1 and parts[0].isdigit() and node.name.lower() not in ARITIES
        return f"{node.name}({'+' * is_lead}{', '.join(parts)})"
    binding = _BINDING.get(node.operator, 0)
    for index, operand in enumerate(node.operands):
        if isinstance(operand, syntax.Operation):
            ties_matter = node.operator == "^" or (index == 1 and node.operator in "-/")
            if _BINDING.get(operand.operator, 0) < binding + ties_matter:
                parts[index] = f"({parts[index]})"
    if node.operator == "neg":
        return f"-{parts[0]}"
    return (node.operator if binding > 1 else f" {node.operator} ").join(parts)
