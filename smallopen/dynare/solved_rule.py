"""oo_.dr, the decision rule that one command leaves and later ones use without solving again."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from smallopen import notes
from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.ignored_bounds import warn_of_ignored_bounds
from smallopen.dynare.solving.points import adopt_parameters
from smallopen.dynare.solving.regimes import rule_around
from smallopen.errors import SoeError, Unknown, UnsupportedError, listing
from smallopen.language import syntax
from smallopen.matlab.values import Lazy, PartialStruct, Value, lazy_fields
from smallopen.model.structure import Structure
from smallopen.model.symbols import EXOGENOUS, Kind
from smallopen.perturbation.solve import Perturbation
from smallopen.records import value_record

_FIELDS = """ys order_var inv_order_var state_var eigval ghx ghu ghs2 ghxx ghxu ghuu ghxxx ghxxu
    ghxuu ghuuu ghxss ghuss"""


@value_record
class SolvedRule:
    """`inputs` are the parameters and the shocks' levels, as `command` left them."""

    command: syntax.Command
    found: Lazy[Perturbation]
    inputs: Mapping[str, float | Unknown]


def leave_steady_parameters(
    snapshot: Snapshot, steady: Callable[[], tuple[CompiledSystem, list[float]]]
) -> None:
    """A command that finds the steady state for itself leaves the parameters that this sets."""
    program = snapshot.program
    if program.steady_state_file or program.cached(
        "sets parameters", lambda: _sets_parameters(snapshot.structure)
    ):
        # A command that needs the steady state will fail by itself.
        with suppress(SoeError):
            compiled, point = steady()
            adopt_parameters(snapshot.workspace.scope, compiled.system, point)


def leave_steady_state(
    snapshot: Snapshot, steady: Callable[[], tuple[CompiledSystem, list[float]]]
) -> None:
    """Set oo_.steady_state, or make it unknown if there is none."""
    levels, variables = snapshot.workspace.scope.levels, snapshot.symbols.names(Kind.VARIABLE)
    try:
        compiled, point = steady()
        levels.update(zip(compiled.system.variables, point, strict=False))
    except SoeError as error:
        levels.update(dict.fromkeys(variables, Unknown(error)))


def leave_rule(
    command: syntax.Command, snapshot: Snapshot, order: int = 1
) -> tuple[Snapshot, Lazy[Perturbation]]:
    """Leave the rule at the present values. Return those values, and the rule yet to be solved."""
    frozen = snapshot.frozen()
    steady = Lazy(frozen.steady)

    def solve() -> Perturbation:
        if not frozen.source.bounds:
            warn_of_ignored_bounds(frozen.structure)
        return rule_around(frozen.program, frozen.workspace, *steady(), order)

    found = Lazy(solve)
    leave_steady_parameters(snapshot, steady)

    def fields() -> dict[str, Value]:
        from smallopen.dynare.structs.results import rule_fields

        return rule_fields(found(), frozen)

    origin = SolvedRule(command, found, _inputs(snapshot))
    snapshot.workspace.scope.oo["dr"] = PartialStruct(
        "oo_.dr", lazy_fields(_FIELDS, fields), origin
    )
    return frozen, found


def rule_left(snapshot: Snapshot) -> Perturbation | None:
    """The rule in oo_.dr, if a command has left one, with the shocks' present covariances."""
    command, dr = snapshot.command, snapshot.workspace.scope.oo.get("dr")
    place = command.position if command else None
    if isinstance(dr, Unknown):
        raise dr.error
    if dr is not None and not isinstance(dr, PartialStruct):
        raise UnsupportedError("soe cannot use an oo_.dr that MATLAB code has made", place)
    if dr is None or not isinstance(left := dr.origin, SolvedRule):
        return None
    found, now = left.found(), _inputs(snapshot)
    if not snapshot.source.bounds:
        warn_of_ignored_bounds(snapshot.structure)
    if changed := [n for n, x in left.inputs.items() if x == x and now.get(n) != x]:
        notes.note(
            f"as in Dynare, this uses the decision rule that {left.command.keyword} left in line "
            f"{left.command.position.locate().line}, which was not solved at the present value "
            f"of {listing(changed)}",
            place,
            hint="to use the present values, solve the model again above this line",
        )
    covariance = snapshot.workspace.covariances.matrix(snapshot.structure.system.shocks)
    return replace(found, rule=replace(found.rule, covariance=covariance))


def _inputs(snapshot: Snapshot) -> dict[str, float | Unknown]:
    scope, shocks = snapshot.workspace.scope, snapshot.symbols.names(*EXOGENOUS)
    return scope.parameters | {name: scope.levels.get(name, 0.0) for name in shocks}


def _sets_parameters(structure: Structure) -> bool:
    return bool(structure.commands("calibration")) or any(
        structure.symbols.kind_of(getattr(row, "name", "")) is Kind.PARAMETER
        for block in structure.commands("steady_state_model")
        for row in block.rows
    )
