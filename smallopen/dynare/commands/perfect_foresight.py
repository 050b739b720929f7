"""What the commands for nonlinear paths leave behind. Most files never load their solver."""

from smallopen import notes
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Unknown
from smallopen.dynare.workspace import Workspace
from smallopen.errors import SoeError, UnsupportedError
from smallopen.language import syntax
from smallopen.model.symbols import Kind


def _leave_paths(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    """A failure counts only if something later needs the paths."""
    from smallopen.dynare.foresight import set_up as paths

    try:
        if command.keyword == "perfect_foresight_setup":
            paths.carry_out_setup(command, program, workspace)
        else:
            paths.carry_out_solver(command, program, workspace)
    except SoeError as error:
        _lose_paths(workspace, error)


def _load_history(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    from smallopen.dynare.foresight.files import read_history

    try:
        workspace.history = dict(
            program.cached(command, lambda: read_history(command, program, workspace))
        )
    except SoeError as error:
        names = workspace.scope.symbols.names(Kind.VARIABLE)
        workspace.history = {(name, 0): Unknown(error) for name in names}


def _pass_file_of_paths(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    """The set-up reads the file. The manual says that `steady` does too, but it does not."""
    later = program.statements[program.statements.index(command) :]
    if any(isinstance(s, syntax.Command) and s.keyword in ("steady", "stoch_simul") for s in later):
        notes.warn(
            "as in Dynare 5.3, the steady state takes no values from initval_file",
            command.position,
            hint="give its starting values and the levels of shocks in initval",
        )


def _lose_random_paths(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    message = "the random path of this extended_path is used after it"
    _lose_paths(workspace, UnsupportedError(message, command.position))


def _lose_paths(workspace: Workspace, error: SoeError) -> None:
    workspace.arrays["endo_simul"] = workspace.arrays["exo_simul"] = Unknown(error)
    workspace.products.pop("perfect_foresight_solver", None)


PATH_EFFECTS = {
    **dict.fromkeys(("perfect_foresight_setup", "perfect_foresight_solver", "simul"), _leave_paths),
    "extended_path": _lose_random_paths,
    "histval_file": _load_history,
    "initval_file": _pass_file_of_paths,
}
