"""Data files, among them the .m files that need the evaluator of MATLAB lines."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from smallopen import notes
from smallopen.data.tables import read_table
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, SoeError, Unknown
from smallopen.language import syntax
from smallopen.language.scanner import Scanner
from smallopen.language.source import Source, SourceFile
from smallopen.matlab import values as v

_EARLIEST_YEAR = 1000


def evaluate_data_file(file: SourceFile) -> dict[str, v.Array | str | SoeError]:
    """Each variable that is text or a real array, or why soe could not work it out."""
    from smallopen.dynare.native.flow import reached_statements

    scanner, lines = Scanner(Source.of_file(file)), []
    while scanner.skip_to_matlab():
        lines.append(syntax.Native(*scanner.native_line()))
    program = Program(file, lines)
    workspace = Workspace(Scope(program.structure.symbols), {})
    with notes.collected():
        for statement in reached_statements(program, workspace, lambda keyword: False):
            if isinstance(statement, syntax.Broken):
                raise statement.error
            raise InputError("a data file cannot call Dynare's commands", statement.position)
    found: dict[str, v.Array | str | SoeError] = {}
    for name, value in workspace.scope.variables.items():
        if not name.isidentifier() or isinstance(value, dict | v.PartlyKnown) or callable(value):
            continue
        if isinstance(value, Unknown | str):
            found[name] = value.error if isinstance(value, Unknown) else value
        elif v.array(value).dtype.kind in "fb":
            found[name] = v.numeric(value)
    return found


read_data = partial(read_table, evaluate=evaluate_data_file)


def read_shocks(path: Path, names: Sequence[str] = ()) -> dict[str, list[float]]:
    """Every column of numbers but the dates, spelt as in `names` where only letter case differs."""
    table = read_data(path, names, everything=True)
    if not table.columns:
        raise InputError(f"{table.file} needs a row of shock names and at least one row of values")
    start = int(table.periods.counts[0]) if table.periods and table.periods.unit == "N" else 1
    if 1 < start < _EARLIEST_YEAR:
        rows, _ = next(iter(table.origins.values()), ([0], 0))
        raise InputError(
            f"{table.places.of(int(rows[0]))}: the periods begin at {start}",
            hint="the first row is period 1, so add rows for the periods before this one",
        )
    if start == 0:
        notes.note(f"{table.file} counts its rows from 0, and the first is taken for period 1")
    for name, column in table.columns.items():
        if np.isnan(column).any():
            raise InputError(
                f"{table.where(name, int(np.isnan(column).argmax()))}: a value is missing",
                hint="write 0 for a period without a shock",
            )
    return {name: column.tolist() for name, column in table.columns.items()}
