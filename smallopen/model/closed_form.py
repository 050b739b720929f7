"""The `steady_state_model` block, as expressions in the parameters and shocks."""

from smallopen.errors import InputError
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.structure import Structure
from smallopen.model.symbols import EXOGENOUS, Kind
from smallopen.model.system import made_static
from smallopen.records import value_record


@value_record
class ClosedForm:
    """`steps` are the block's rows with their values; `results` are each name's last value.

    A variable that is read before it is assigned stays a leaf, and takes its `initval`.
    """

    block: syntax.Command
    steps: tuple[tuple[syntax.Assignment, Node], ...]
    results: dict[str, Node]


def closed_form(structure: Structure, pinned: frozenset[str] = frozenset()) -> ClosedForm | None:
    """The file's closed form, if it has one. Its assignments to `pinned` are left out."""
    blocks = structure.commands("steady_state_model")
    if not blocks:
        return None
    rows = [row for block in blocks for row in block.rows if isinstance(row, syntax.Assignment)]
    # Here Dynare takes any unknown function for one of MATLAB's, without an external_function.
    lowering, symbols = structure.lowering(any_function=True), structure.symbols
    steps, pending = [], list[Node]()
    for row in rows:
        if symbols.kind_of(row.name) in EXOGENOUS:
            raise InputError(
                f"steady_state_model cannot set the shock {row.name}",
                row.position,
                hint="set it in initval",
            )
        number, count = row.result
        if number == 0:
            pending = lowering.lower_results(row.value, count)
        if row.name not in pinned:
            lowering.bound[row.name] = pending[number]
            steps.append((row, pending[number]))
    lowering.finish()
    values = made_static([value for _, value in steps])
    steps = [(row, value) for (row, _), value in zip(steps, values, strict=True)]
    results = {
        row.name: value
        for row, value in steps
        if symbols.kind_of(row.name) in (Kind.VARIABLE, Kind.PARAMETER)
    }
    for name, logarithm in structure.logarithms.items():
        level = results.get(name) or structure.graph.leaf(g.VARIABLE, name)
        results[logarithm.name] = structure.graph.apply("log", level)
    return ClosedForm(blocks[0], tuple(steps), results)
