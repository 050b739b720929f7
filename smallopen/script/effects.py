"""What each command or block leaves behind for the statements after it."""

from collections.abc import Callable

from smallopen.errors import InputError, UnsupportedError
from smallopen.language import syntax
from smallopen.model.symbols import EXOGENOUS, Kind
from smallopen.script.options import OptionRules
from smallopen.script.points import adopt_parameters
from smallopen.script.program import Program
from smallopen.script.regimes import find_steady_state
from smallopen.script.scope import Unknown
from smallopen.script.state import State

STEADY_OPTIONS = OptionRules(
    supported="nocheck homotopy_mode homotopy_steps homotopy_force_continue",
    without_effect="solve_algo maxit tolf tolx markowitz noprint fsolve_options",
)
ONLY_SHOW = frozenset(
    """check resid model_info model_diagnostics rplot dynatype dynasave save_params_and_steady_state
    evaluate_planner_objective print_bytecode_dynamic_model print_bytecode_static_model
    write_latex_dynamic_model write_latex_original_model write_latex_static_model
    write_latex_steady_state_model""".split()
)
"""The commands that leave nothing behind."""
_LEVEL_OPTIONS = OptionRules(supported="all_values_required", refused="learnt_in")
_SHOCKS_OPTIONS = OptionRules(supported="overwrite", refused="surprise learnt_in")


def _set_levels(block: syntax.Command, program: Program, state: State) -> None:
    _LEVEL_OPTIONS.check(block)
    scope = state.scope
    if block.keyword == "endval" and state.initial_levels is None:
        state.initial_levels = scope.levels.copy()
    for row in block.rows:
        assert isinstance(row, syntax.Assignment)
        scope.symbols.require(row.name, row.position, Kind.VARIABLE, *EXOGENOUS)
        scope.levels[row.name] = scope.value(row.value)


def _set_history(block: syntax.Command, program: Program, state: State) -> None:
    _LEVEL_OPTIONS.check(block)
    state.history = {}
    for row in block.rows:
        assert isinstance(row, syntax.HistoryRow)
        state.scope.symbols.require(row.name, row.position, Kind.VARIABLE, *EXOGENOUS)
        period = state.scope.number(row.period) if row.period else 0
        if not (period <= 0 and period % 1 == 0):
            raise InputError("a period in histval must be 0, -1, -2 and so on", row.position)
        state.history[row.name, int(period)] = state.scope.value(row.value)


def _set_shocks(block: syntax.Command, program: Program, state: State) -> None:
    _SHOCKS_OPTIONS.check(block)
    state.covariances.read(block, state.scope)


def _move_to_steady_state(command: syntax.Command, program: Program, state: State) -> None:
    STEADY_OPTIONS.check(command)
    compiled, point = find_steady_state(program, state)
    state.scope.levels.update(zip(compiled.system.variables, point, strict=False))
    adopt_parameters(state.scope, compiled.system, point)


def _keep_closed_form_parameters(command: syntax.Command, program: Program, state: State) -> None:
    if program.structure.commands("steady_state_model", "calibration"):
        compiled, point = find_steady_state(program, state)
        adopt_parameters(state.scope, compiled.system, point)


def _lose_estimated_parameters(command: syntax.Command, program: Program, state: State) -> None:
    unknown = Unknown(
        UnsupportedError(
            f"this {command.keyword} changes parameters that are used after it", command.position
        )
    )
    for name in state.scope.symbols.names(Kind.PARAMETER):
        state.set_parameter(name, unknown)


def _refuse(command: syntax.Command, program: Program, state: State) -> None:
    raise UnsupportedError(f"{command.keyword} is not supported", command.position)


EFFECTS: dict[str, Callable[[syntax.Command, Program, State], None]] = {
    "initval": _set_levels,
    "endval": _set_levels,
    "histval": _set_history,
    "shocks": _set_shocks,
    "steady": _move_to_steady_state,
    **dict.fromkeys(
        ("stoch_simul", "ramsey_policy", "discretionary_policy"), _keep_closed_form_parameters
    ),
    **dict.fromkeys(("estimation", "osr", "method_of_moments"), _lose_estimated_parameters),
    **dict.fromkeys(
        """load_params_and_steady_state initval_file histval_file smoother2histval
        occbin_constraints""".split(),
        _refuse,
    ),
}
