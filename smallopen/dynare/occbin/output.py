"""occbin_graph and occbin_write_regimes, which show the last occbin_solver's simulation."""

from pathlib import PureWindowsPath

from smallopen.bounds.result import PiecewisePlot, Simulation, regime_changes
from smallopen.dynare.options import Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.statement import Report
from smallopen.dynare.steps import Document
from smallopen.errors import InputError, Unknown, UnsupportedError
from smallopen.language import syntax
from smallopen.matlab.values import Lazy, PartialStruct
from smallopen.model.symbols import Kind
from smallopen.output.data import write_csv
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table


def plot_of(command: syntax.Command, snapshot: Snapshot) -> PiecewisePlot:
    simulation, symbols = _last_simulation(command, snapshot), snapshot.symbols
    variables, shocks = symbols.names(Kind.VARIABLE), symbols.names(Kind.SHOCK)
    kinds = Kind.VARIABLE, Kind.SHOCK
    names = [symbols.require(a.name, a.position, *kinds).name for a in command.arguments]
    origin = simulation.steady if command.option("noconstant") else 0.0
    piecewise = dict(zip(variables, (simulation.piecewise - origin).T, strict=True))
    piecewise.update(zip(shocks, simulation.shocks.T, strict=True))
    linear = dict(zip(variables, (simulation.linear - origin).T, strict=True))
    return PiecewisePlot(
        {name: piecewise[name] for name in names or variables},
        {name: linear[name] for name in names or variables if name in linear},
        simulation.binding,
        snapshot.structure.long_names,
    )


def regimes_file(command: syntax.Command, snapshot: Snapshot) -> Report:
    """Dynare's table, as CSV where Dynare writes a workbook."""
    options = Options()
    options.take(command)
    name = options.text("filename") or f"{snapshot.program.name}_occbin_regimes"
    snapshot.workspace.folder.leave_unwritten([name], command.position)

    def report() -> list[Result]:
        simulation = _last_simulation(command, snapshot)
        rows: list[list[Cell]] = []
        for period, expected in enumerate(simulation.expected, 1):
            lists = (each for two in regime_changes(expected) for each in two)
            rows.append([period, *(" ".join(f"{x:.0f}" for x in each) for each in lists)])
        header = ["period"]
        for binding in simulation.binding:
            header += [f"{binding.constraint}: regimes", f"{binding.constraint}: their starts"]
        table = Table("", header, _chosen(rows, options))
        file = f"{PureWindowsPath(name).stem}.csv"
        return [Document(file, write_csv(table), {"file": file})]

    return report


def _chosen(rows: list[list[Cell]], options: Options) -> list[list[Cell]]:
    """The option periods is a list of them, or else their number."""
    if len(listed := options.numbers("periods")) > 1:
        return [row for row in rows if row[0] in listed]
    return rows[: options.count("periods", len(rows))]


def _last_simulation(command: syntax.Command, snapshot: Snapshot) -> Simulation:
    left = snapshot.workspace.scope.oo.get("occbin")
    if left is None:
        raise InputError(f"{command.keyword} must come after occbin_solver", command.position)
    if isinstance(left, Unknown):
        raise left.error
    if not (isinstance(left, PartialStruct) and isinstance(left.origin, Lazy)):
        message = "soe cannot use an oo_.occbin that MATLAB code has changed"
        raise UnsupportedError(message, command.position)
    simulation: Simulation = left.origin()
    return simulation
