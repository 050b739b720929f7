"""An expression as a message quotes it."""

from collections.abc import Mapping

from smallopen.language import syntax
from smallopen.language.syntax import Expression
from smallopen.model.builtins import ARITIES

BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "neg": 3, "^": 4}
_DEEPEST_SHOWN = 7


def spelt(node: Expression, texts: Mapping[Expression, str] = {}, depth: int = 0) -> str:
    """The expression as text. Without `texts` for some parts, what is deeply nested is left out."""
    if node in texts:
        return texts[node]
    if isinstance(node, syntax.Number):
        return f"{node.value:.12g}"
    if isinstance(node, syntax.Name | syntax.Text):
        return node.name if isinstance(node, syntax.Name) else repr(node.value)
    if depth > _DEEPEST_SHOWN and not texts:
        return "..."
    parts = [spelt(operand, texts, depth + 1) for operand in node.operands]
    if isinstance(node, syntax.Call):
        is_lead = len(parts) == 1 and parts[0].isdigit() and node.name.lower() not in ARITIES
        return f"{node.name}({'+' * is_lead}{', '.join(parts)})"
    for index, operand in enumerate(node.operands):
        if needs_brackets(node, index, operand):
            parts[index] = f"({parts[index]})"
    if node.operator == "neg":
        return f"-{parts[0]}"
    return (node.operator if node.operator in "*/^" else f" {node.operator} ").join(parts)


def needs_brackets(node: syntax.Operation, index: int, operand: Expression) -> bool:
    """Whether `operand` must be bracketed to stand as the node's operand of this index."""
    if not isinstance(operand, syntax.Operation):
        return False
    ties_matter = node.operator == "^" or (index == 1 and node.operator in "-/")
    return BINDING.get(operand.operator, 0) < BINDING.get(node.operator, 0) + ties_matter
