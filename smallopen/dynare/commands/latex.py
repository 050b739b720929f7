"""write_latex_original_model and its kin: the equations as a LaTeX document."""

from collections.abc import Iterator

from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.statement import Report, showing
from smallopen.dynare.steps import Document
from smallopen.language import syntax
from smallopen.model.structure import Structure
from smallopen.output.result import Result


def _write(command: syntax.Command, snapshot: Snapshot) -> Report:
    def report() -> list[Result]:
        from smallopen.output.equations import EquationWriter, document

        structure, tagged = snapshot.structure, command.option("write_equation_tags")
        form = command.keyword.removeprefix("write_latex_").removesuffix("_model")
        earlier = structure.predetermined if form == "dynamic" else ()
        writer = EquationWriter(structure.symbols, form in ("original", "dynamic"), earlier)
        rows = [
            (writer.row(row), row.tags if tagged and isinstance(row, syntax.Equation) else {})
            for row in _rows(structure, form)
        ]
        return [Document(f"{form}.tex", document(rows), {"latex": [text for text, _ in rows]})]

    return report


def _rows(
    structure: Structure, form: str
) -> Iterator[syntax.Equation | syntax.Local | syntax.Assignment]:
    system = structure.system
    equations = (
        system.steady_equations
        if form == "static"
        else (*system.equations, *structure.alternatives)
    )
    kept = {equation.position for equation in equations}
    keywords = ["steady_state_model"] if form == "steady_state" else ["model", "model_replace"]
    for block in structure.commands(*keywords):
        for row in block.rows:
            if isinstance(row, syntax.Local | syntax.Assignment) or (
                isinstance(row, syntax.Equation) and row.position in kept
            ):
                yield row


STATEMENTS = {
    f"write_latex_{form}_model": showing(_write, OptionRules("write_equation_tags"))
    for form in ("original", "dynamic", "static", "steady_state")
}
