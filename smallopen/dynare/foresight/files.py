"""initval_file, histval_file and the set-up's datafile: rows of a data file as dates of a path."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from smallopen.arrays import Matrix
from smallopen.data.periods import period_of
from smallopen.data.table import DataTable
from smallopen.dynare.data_files import read_data
from smallopen.dynare.options import Options
from smallopen.dynare.program import Program
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, UnsupportedError, counted
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.system import System
from smallopen.model.timing import without_expectations


def path_source(workspace: Workspace) -> syntax.Command | None:
    """The last statement that names a file of paths. As in Dynare, it holds for every set-up."""
    for past in reversed(
        workspace.past_commands("initval_file", "perfect_foresight_setup", "simul")
    ):
        if past.command.keyword == "initval_file":
            return past.checked()
        if named := past.command.option("datafile"):
            return replace(past.command, options=(named,))
    return None


def read_path(
    command: syntax.Command, program: Program, workspace: Workspace, system: System, periods: int
) -> Matrix:
    """A path of `system`, whose history and terminal conditions have a column at least."""
    lag, lead = _lag_and_lead(system)
    path = _read(command, program, workspace, system, lag + periods + lead)
    return np.pad(path, ((0, 0), (not lag, not lead)), mode="edge")


def read_history(
    command: syntax.Command, program: Program, workspace: Workspace
) -> dict[tuple[str, int], float]:
    system = without_expectations(program.structure.system).system
    lag = max(_lag_and_lead(system)[0], 1)
    rows = _read(command, program, workspace, system, lag).tolist()
    return {
        (name, period): value
        for name, row in zip(_dated(system), rows, strict=True)
        for period, value in enumerate(row, 1 - lag)
    }


def _dated(system: System) -> Sequence[str]:
    return system.variables + system.shocks + system.known_shocks


def _lag_and_lead(system: System) -> tuple[int, int]:
    """The longest lag and the longest lead."""
    dated = system.graph.mask(g.VARIABLE, g.SHOCK)
    shifts = [0, *(x.shift for each in system.equations for x in each.residual.leaves(dated))]
    return -min(shifts), max(shifts)


def _read(
    command: syntax.Command, program: Program, workspace: Workspace, system: System, dates: int
) -> Matrix:
    """By variable or shock, and date."""
    names, symbols, place = _dated(system), program.structure.symbols, command.position
    if not all(map(symbols.get, names)):
        raise UnsupportedError(
            "a file of paths is not supported in a model with multipliers or other added variables",
            place,
            hint="use initval, endval and histval",
        )
    options = Options()
    options.take(command)
    name = options.text("datafile") or options.text("filename")
    if name is None:
        hint = f"write {command.keyword}(datafile='paths.csv')"
        raise InputError(f"{command.keyword} needs a file", place, hint=hint)
    read = partial(read_data, names=names, reserved=symbols.names(), place=place)
    if saved := workspace.saved_file(name, place):
        table = read(Path(saved[0]), content=saved[1])
    else:
        table = program.look_up(("table", name, tuple(names)), lambda: read(program.beside(name)))
    lag, lead = _lag_and_lead(system)
    first, last = _window(options, table, lag)
    if first < 1 or last > table.rows or last - first + 1 < dates:
        raise InputError(
            f"{command.keyword} needs {counted(dates, 'observation')} from number {first} on, and"
            f" {table.file} gives 1 to {min(last, table.rows)}",
            place,
            details=[f"the model's longest lag is {lag}, and its longest lead {lead}"],
        )
    values = np.array([table.columns[name][first - 1 : first - 1 + dates] for name in names])
    for row, date in np.argwhere(np.isnan(values)):
        raise InputError(f"{table.where(names[row], first - 1 + date)}: a value is missing", place)
    return values


def _window(options: Options, table: DataTable, lag: int) -> tuple[int, int]:
    """The first and the last observation that may be used, counted from 1."""
    first, start, last = (
        _observation(options, table, name)
        for name in ("first_obs", "first_simulation_period", "last_obs")
    )
    count = options.count("nobs", 0)
    implied = (first, start - lag if start else None, last - count + 1 if last and count else None)
    firsts = {number for number in implied if number is not None}
    if len(firsts) > 1:
        raise InputError(
            "these options disagree about the first observation",
            options.place("first_obs") or options.place("first_simulation_period"),
        )
    first = min(firsts, default=1)
    return first, last or (first + count - 1 if count else table.rows)


def _observation(options: Options, table: DataTable, name: str) -> int | None:
    text = options.text(name)
    if text is None:
        return None
    # As in Dynare, the rows of a file without dates are the years from 1.
    dates = table.dates or [str(number + 1) for number in range(table.rows)]
    if text.isdecimal() and int(text):
        return int(text)
    if (date := str(period_of(text))) in dates:
        return dates.index(date) + 1
    raise InputError(
        f"{name} is {text}, and {table.file} runs from {dates[0]} to {dates[-1]}",
        options.place(name),
    )
