"""What the commands for nonlinear paths leave behind. Most files never load their solver."""

from smallopen.errors import SoeError, UnsupportedError
from smallopen.language import syntax
from smallopen.script.program import Program
from smallopen.script.scope import Unknown
from smallopen.script.state import State


def _leave_paths(command: syntax.Command, program: Program, state: State) -> None:
    """A failure counts only if something later needs the paths."""
    from smallopen.script import paths

    try:
        if command.keyword == "perfect_foresight_setup":
            paths.carry_out_setup(command, program, state)
        else:
            paths.carry_out_solver(command, program, state)
    except SoeError as error:
        _lose_paths(state, error)


def _lose_random_paths(command: syntax.Command, program: Program, state: State) -> None:
    message = "the random path of this extended_path is used after it"
    _lose_paths(state, UnsupportedError(message, command.position))


def _lose_paths(state: State, error: SoeError) -> None:
    state.arrays["endo_simul"] = state.arrays["exo_simul"] = Unknown(error)
    state.products.pop("perfect_foresight_solver", None)


PATH_EFFECTS = {
    **dict.fromkeys(("perfect_foresight_setup", "perfect_foresight_solver", "simul"), _leave_paths),
    "extended_path": _lose_random_paths,
}
