"""What each command or block leaves behind for the statements after it."""

from collections.abc import Callable
from contextlib import suppress

from smallopen.dynare.commands.perfect_foresight import PATH_EFFECTS
from smallopen.dynare.commands.shocks import Covariances, entries_of
from smallopen.dynare.options import OptionRules, Setting
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Unknown
from smallopen.dynare.solving import regimes
from smallopen.dynare.solving.points import adopt_parameters
from smallopen.dynare.starting_values import lose_estimates, take_starting_values
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, SoeError, UnsupportedError, listing
from smallopen.language import syntax
from smallopen.model.symbols import EXOGENOUS, Kind

STEADY_OPTIONS = OptionRules(
    supported="nocheck homotopy_mode homotopy_steps homotopy_force_continue",
    without_effect="solve_algo maxit tolf tolx markowitz noprint fsolve_options",
)
LEVEL_OPTIONS = OptionRules(supported="all_values_required", refused="learnt_in")
SHOCKS_OPTIONS = OptionRules(supported="overwrite", refused="surprise learnt_in")


def _set_levels(block: syntax.Command, program: Program, workspace: Workspace) -> None:
    """As in Dynare, what the block does not name keeps its value."""
    LEVEL_OPTIONS.check(block)
    scope = workspace.scope
    if block.keyword == "endval":
        workspace.initial_levels = scope.levels.copy()
    for row in block.rows:
        assert isinstance(row, syntax.Assignment)
        if scope.symbols.kind_of(row.name) is Kind.PARAMETER:
            raise InputError(
                f"{row.name} is a parameter, but a variable or shock belongs here",
                row.position,
                hint=f"assign parameters outside {block.keyword}",
            )
        scope.symbols.require(row.name, row.position, Kind.VARIABLE, *EXOGENOUS)
        scope.levels[row.name] = scope.value(row.value)
    _require_all_values(block, workspace)


def _set_history(block: syntax.Command, program: Program, workspace: Workspace) -> None:
    LEVEL_OPTIONS.check(block)
    workspace.history = {}
    for row in block.rows:
        assert isinstance(row, syntax.HistoryRow)
        workspace.scope.symbols.require(row.name, row.position, Kind.VARIABLE, *EXOGENOUS)
        period = workspace.scope.number(row.period) if row.period else 0
        if not (period <= 0 and period % 1 == 0):
            raise InputError("a period in histval must be 0, -1, -2 and so on", row.position)
        workspace.history[row.name, int(period)] = workspace.scope.value(row.value)
    _require_all_values(block, workspace)


def _require_all_values(block: syntax.Command, workspace: Workspace) -> None:
    if block.option("all_values_required"):
        named = {getattr(row, "name", "") for row in block.rows}
        needed = workspace.scope.symbols.names(Kind.VARIABLE, Kind.SHOCK)
        if missing := [name for name in needed if name not in named]:
            raise InputError(
                f"{block.keyword} has all_values_required, but no value for {listing(missing)}",
                block.position,
            )


def _set_shocks(block: syntax.Command, program: Program, workspace: Workspace) -> None:
    SHOCKS_OPTIONS.check(block)
    if block.option("overwrite"):
        workspace.covariances = Covariances()
    entries = program.cached((Covariances, block), lambda: entries_of(block, program.structure))
    workspace.covariances.read(entries, workspace.scope)


def _set_periods(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    words = " ".join(argument.name for argument in command.arguments)
    workspace.options.settings["periods"] = Setting(words, command.position)
    workspace.options.count("periods", 0)


def _allow_unit_roots(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    workspace.options.settings["nocheck"] = Setting(None, command.position)


def move_to_steady_state(
    command: syntax.Command, program: Program, workspace: Workspace
) -> list[float]:
    """Return the steady state too, as a point of the present regime's system."""
    STEADY_OPTIONS.check(command)
    take_starting_values(workspace)
    compiled, point = regimes.find_steady_state(program, workspace)
    workspace.scope.levels.update(zip(compiled.system.variables, point, strict=False))
    adopt_parameters(workspace.scope, compiled.system, point)
    return point


def _keep_steady_parameters(
    command: syntax.Command, program: Program, workspace: Workspace
) -> None:
    """A command that finds the steady state for itself leaves the parameters that this sets."""
    if program.cached("sets parameters", lambda: _steady_state_sets_parameters(program)):
        # A command that needs the steady state will fail by itself.
        with suppress(SoeError):
            compiled, point = regimes.find_steady_state(program, workspace)
            adopt_parameters(workspace.scope, compiled.system, point)


def _steady_state_sets_parameters(program: Program) -> bool:
    structure = program.structure
    return bool(structure.commands("calibration")) or any(
        structure.symbols.kind_of(getattr(row, "name", "")) is Kind.PARAMETER
        for block in structure.commands("steady_state_model")
        for row in block.rows
    )


def _pass_stochastic_command(
    command: syntax.Command, program: Program, workspace: Workspace
) -> None:
    _keep_steady_parameters(command, program, workspace)
    lose_random_path(command, workspace)


def lose_random_path(command: syntax.Command, workspace: Workspace) -> None:
    if workspace.options.is_on("periods"):
        message = f"the random path of this {command.keyword} is used after it"
        unknown = Unknown(UnsupportedError(message, command.position))
        workspace.arrays["endo_simul"] = workspace.arrays["exo_simul"] = unknown


def _adopt_best_rule(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    from smallopen.dynare.commands.osr import adopt_best_rule

    adopt_best_rule(command, program, workspace)


def _load_values(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    from smallopen.dynare.commands.saved_values import load_values

    load_values(command, program, workspace)


def _pass_over_saving(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    from smallopen.dynare.commands.saved_values import pass_over_saving

    pass_over_saving(command, workspace)


def _lose_history(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    hint = "write the starting values in a histval block"
    unknown = Unknown(UnsupportedError(_refusal(command), command.position, hint=hint))
    workspace.history = {
        (name, 0): unknown for name in workspace.scope.symbols.names(Kind.VARIABLE)
    }


def _refuse(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    raise UnsupportedError(_refusal(command), command.position)


def _refusal(command: syntax.Command) -> str:
    return f"{command.keyword} is not supported"


EFFECTS: dict[str, Callable[[syntax.Command, Program, Workspace], object]] = {
    "initval": _set_levels,
    "endval": _set_levels,
    "histval": _set_history,
    "shocks": _set_shocks,
    "periods": _set_periods,
    "unit_root_vars": _allow_unit_roots,
    "steady": move_to_steady_state,
    "osr": _adopt_best_rule,
    "load_params_and_steady_state": _load_values,
    "save_params_and_steady_state": _pass_over_saving,
    **PATH_EFFECTS,
    "resid": _keep_steady_parameters,
    **dict.fromkeys(
        ("stoch_simul", "ramsey_policy", "discretionary_policy"), _pass_stochastic_command
    ),
    **dict.fromkeys(
        "estimation method_of_moments identification dynare_sensitivity sensitivity".split(),
        lose_estimates,
    ),
    "smoother2histval": _lose_history,
    **dict.fromkeys(
        "occbin_constraints shock_paths perfect_foresight_controlled_paths".split(),
        _refuse,
    ),
}
