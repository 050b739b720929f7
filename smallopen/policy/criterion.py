"""What policies are judged by: the file's welfare block, or the flags that stand in for it."""

from dataclasses import fields

from smallopen import notes
from smallopen.errors import InputError, UnsupportedError, did_you_mean
from smallopen.language import syntax
from smallopen.language.parser import parse_loose_expression
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.structure import Structure
from smallopen.records import value_record

_EXAMPLES = {
    "utility": "'log(c) - n^2/2'",
    "loss": "'pi^2 + 0.25*x^2'",
    "discount": "beta",
    "consumption": "c",
}


@value_record
class Criterion:
    """Each text that is given replaces the block's row of the same name."""

    utility: str | None = None
    loss: str | None = None
    discount: str | None = None
    consumption: str | None = None

    def rows(self, structure: Structure) -> dict[str, syntax.Expression]:
        return structure.cached(self, lambda: _block_rows(structure) | self.given())

    def given(self) -> dict[str, syntax.Expression]:
        texts = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            name: parse_loose_expression(str(text), f"--{name}")
            for name, text in texts.items()
            if text is not None
        }

    def names(self) -> set[str]:
        """The names that the given texts read."""
        return {name.name for text in self.given().values() for name in syntax.names_in(text)}

    def require(self, structure: Structure, name: str) -> syntax.Expression:
        rows = self.rows(structure)
        if name not in rows:
            blocks = structure.commands("welfare")
            raise InputError(
                f"no {name} is given",
                blocks[-1].position if blocks else None,
                hint=f"set {name} in a welfare block, or give a flag as in "
                f"--{name} {_EXAMPLES[name]}",
            )
        return rows[name]

    def warn_of_unused(self, *, welfare: bool, loss: bool) -> None:
        for name in self.given():
            if not (loss if name == "loss" else welfare):
                notes.warn(f"--{name} has no effect, since no requested result uses it")

    def is_loss(self, structure: Structure) -> bool:
        """Whether to judge by the loss: flags decide first, and then a utility comes first."""
        if self.utility is not None and self.loss is not None:
            raise InputError("give a utility or a loss, not both")
        rows = self.rows(structure)
        if "utility" not in rows and "loss" not in rows:
            raise InputError(
                "no utility or loss is given",
                hint="add a welfare block, or give --utility with --discount and --consumption, "
                "or give --loss",
            )
        return self.loss is not None or "utility" not in rows


def review_order(order: int | None, *, is_loss: bool) -> None:
    """Welfare is always taken at order 2, and a loss at order 2 at most."""
    if order == 1 and not is_loss:
        raise InputError("at order 1, risk has no effect on welfare", hint="use --order 2")
    if order == 3:
        notes.note(
            "with symmetric shocks, order 3 adds nothing to welfare or a loss, "
            "so order 2 is used for them"
        )


def lower(structure: Structure, expression: syntax.Expression, what: str) -> Node:
    node = structure.lower(expression)
    if any(part.op == g.EXPECTATION for part in g.operands_first([node])):
        raise UnsupportedError(
            f"EXPECTATION is not supported in the {what}",
            expression.position,
            hint="give the expectation a variable of its own in the model",
        )
    return node


def _block_rows(structure: Structure) -> dict[str, syntax.Expression]:
    rows: dict[str, syntax.Expression] = {}
    for block in structure.commands("welfare"):
        for option in block.options:
            raise InputError(f"welfare has no option {option.name}", option.position)
        own: dict[str, syntax.Expression] = {}
        for row in block.rows:
            assert isinstance(row, syntax.Assignment)
            if row.name not in _EXAMPLES:
                hint = did_you_mean(row.name, _EXAMPLES) or f"it takes {', '.join(_EXAMPLES)}"
                raise InputError(f"the welfare block has no {row.name}", row.position, hint=hint)
            if row.name in own:
                raise InputError(f"the welfare block sets {row.name} twice", row.position)
            own[row.name] = row.value
        rows |= own
    return rows
