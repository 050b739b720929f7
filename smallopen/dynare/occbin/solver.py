"""occbin_solver: the path under the surprises that occbin_setup has taken, and oo_.occbin."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Indices, Matrix
from smallopen.bounds.linearization import piecewise_linear
from smallopen.bounds.result import Simulation, regime_changes
from smallopen.dynare.foresight.deterministic_shocks import DeterministicShock, entries_of
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import leave_rule
from smallopen.dynare.solving.bounded import require_levels, require_no_planner
from smallopen.dynare.solving.ignored_bounds import ignored_kinks
from smallopen.dynare.statement import Report
from smallopen.dynare.steps import shown
from smallopen.errors import InputError, Place, UnsupportedError
from smallopen.language import syntax
from smallopen.language.keywords import SURPRISES
from smallopen.matlab.values import (
    Lazy,
    PartialStruct,
    Value,
    cell_column,
    lazy_fields,
    simplest,
    struct_array,
)
from smallopen.model.symbols import Kind
from smallopen.output.result import Result
from smallopen.perturbation.results.analyses import require_size
from smallopen.perturbation.results.binding import bindings_along
from smallopen.perturbation.results.bounded import BoundedSimulation
from smallopen.perturbation.simulation import simulate
from smallopen.perturbation.solve import Perturbation

_USUAL_PERIODS = 100
_FIELDS = "piecewise linear shocks_sequence exo_pos ys regime_history error_flag"
_STEER_THE_SEARCH = (
    "maxit check_ahead_periods curb_retrench periodic_solution debug waitbar".split()
)


def solve(command: syntax.Command, snapshot: Snapshot) -> Report:
    _require_set_up(snapshot, command.position)
    honouring = replace(snapshot, source=replace(snapshot.source, bounds=True))
    frozen, found = leave_rule(command, honouring)
    surprises = Lazy(lambda: _surprises(frozen, command.position))
    simulation = Lazy(lambda: _simulation(frozen, found(), surprises()[0]))
    fields = lazy_fields(_FIELDS, lambda: _fields(simulation(), *surprises()))
    simul = PartialStruct("oo_.occbin.simul", fields)
    snapshot.workspace.scope.oo["occbin"] = PartialStruct(
        "oo_.occbin", {"simul": simul}, simulation
    )

    def report() -> list[Result]:
        return [shown(_by_name(frozen, simulation()), frozen.options.prints)]

    return report


def _require_set_up(snapshot: Snapshot, place: Place) -> None:
    if not snapshot.structure.constraints:
        hint = "for max, min and mcp tags, use soe simulate --bounds"
        raise InputError("occbin_solver needs an occbin_constraints block", place, hint=hint)
    if not snapshot.workspace.last_command("occbin_setup"):
        raise InputError("occbin_solver must come after occbin_setup", place)
    for field in snapshot.options.other:
        group, _, name = field.removeprefix("occbin.").partition(".")
        is_read = field == "occbin" or (field.startswith("occbin.") and group == "simul")
        if is_read and name not in _STEER_THE_SEARCH:
            raise UnsupportedError(
                f"occbin_solver does not support options_.{field}",
                place,
                hint="give the shocks in shocks(surprise), and the length as simul_periods",
            )


def _entries(snapshot: Snapshot) -> Iterator[DeterministicShock]:
    """Those of the blocks above the last occbin_setup, from the last that overwrites."""
    blocks = snapshot.workspace.past_commands(SURPRISES, "occbin_setup")
    while blocks.pop().command.keyword == SURPRISES:
        pass
    blocks = [past for past in blocks if past.command.keyword == SURPRISES]
    first = max((i for i, past in enumerate(blocks) if past.command.option("overwrite")), default=0)
    for past in blocks[first:]:
        yield from entries_of(past)


def _surprises(snapshot: Snapshot, place: Place) -> tuple[Matrix, Indices]:
    """Periods × shocks up to the last that an entry sets, and the shocks that any entry names."""
    entries, shocks = list(_entries(snapshot)), snapshot.symbols.names(Kind.SHOCK)
    if not entries:
        hint = "give them in a shocks(surprise) block above occbin_setup"
        raise InputError("occbin_solver has no shocks to simulate", place, hint=hint)
    require_size(max(1, *(entry.last for entry in entries)), len(shocks))
    values = np.zeros((max(entry.last for entry in entries), len(shocks)))
    for entry in entries:
        snapshot.symbols.require(entry.name, entry.place, Kind.SHOCK)
        if entry.first < 1:
            raise InputError("the periods of surprises count from 1", entry.place)
        values[entry.first - 1 : entry.last, shocks.index(entry.name)] = entry.values
    return values, np.unique([shocks.index(entry.name) for entry in entries])


def _simulation(snapshot: Snapshot, found: Perturbation, surprises: Matrix) -> Simulation:
    for warning in ignored_kinks(snapshot.structure):
        notes.tell(warning)
    if snapshot.workspace.history and (block := snapshot.workspace.last_command("histval")):
        message = "as in Dynare 5, occbin_solver starts from the steady state, and not from histval"
        notes.warn(message, block.command.position, hint="soe simulate starts from histval")
    require_levels(snapshot.workspace)
    require_no_planner(snapshot.program, snapshot.workspace)
    solution = piecewise_linear(snapshot.structure, found, with_kinks=False)
    assert solution is not None
    rows = np.arange(len(snapshot.symbols.names(Kind.VARIABLE)))
    periods = max(snapshot.options.count("simul_periods", _USUAL_PERIODS), len(surprises))
    require_size(periods, len(found.rule.steady))
    shocks = np.pad(surprises, [(0, periods - len(surprises)), (0, 0)])[:, None]
    paths, steady = solution.simulate(shocks), found.rule.steady[rows]
    return Simulation(
        steady,
        shocks[:, 0],
        paths.levels(steady, rows.tolist())[:, 0],
        steady + simulate(found.rule, shocks)[:, 0, rows],
        bindings_along(solution.names, paths.binds[:, 0], 1),
        [solution.spells.flags(each[0]) for each in paths.expected[: len(surprises)]],
    )


def _by_name(snapshot: Snapshot, simulation: Simulation) -> BoundedSimulation:
    variables = snapshot.symbols.names(Kind.VARIABLE)
    commands = (s for s in snapshot.program.statements if isinstance(s, syntax.Command))
    drawn = (a.name for c in commands if c.keyword == "occbin_graph" for a in c.arguments)
    return BoundedSimulation(
        dict(zip(variables, simulation.piecewise.T, strict=True)),
        tuple(dict.fromkeys(name for name in drawn if name in variables)) or variables,
        dict(zip(variables, simulation.steady.tolist(), strict=True)),
        snapshot.structure.long_names,
        title="Piecewise-linear paths",
        note="Levels. Each shock is a surprise.",
        binding=simulation.binding,
    )


def _fields(simulation: Simulation, surprises: Matrix, named: Indices) -> dict[str, Value]:
    return {
        "piecewise": simulation.piecewise,
        "linear": simulation.linear,
        "shocks_sequence": surprises[:, named],
        "exo_pos": named[None] + 1.0,
        "ys": simulation.steady[:, None],
        "regime_history": _regime_history(simulation),
        "error_flag": 0.0,
    }


def _regime_history(simulation: Simulation) -> Value:
    """A struct for each period up to the last surprise. Several constraints have their numbers."""
    count = len(simulation.binding)
    numbers = [str(number + 1) for number in range(count)] if count > 1 else [""]
    fields = [f"{stem}{n}" for n in numbers for stem in ("regime", "regimestart")]

    def struct(expected: Value) -> dict[str, Value]:
        rows = (simplest(x.astype(float)) for two in regime_changes(expected) for x in two)
        return dict(zip(fields, rows, strict=True))

    return struct_array(cell_column(map(struct, simulation.expected)).T)
