"""NAME_results.mat: M_, oo_ and options_ as MATLAB code would read them at the end of the file."""

from collections.abc import Collection

from smallopen import notes
from smallopen.dynare.program import Program
from smallopen.dynare.structs.globals import INITIAL_LEVELS, UnknownWrite, read_global
from smallopen.dynare.workspace import Workspace
from smallopen.errors import SoeError, listing
from smallopen.matlab.stored import LeftOut, mat_file


def results_file(program: Program, workspace: Workspace) -> tuple[bytes, SoeError | None]:
    """The file, and why it lacks a value that the model file itself put into oo_, if it does."""
    if workspace.before_skipped_code:
        workspace, unknown = workspace.before_skipped_code
        notes.warn(
            f"{program.name}_results.mat holds the results as they were before this line, "
            "which soe cannot run",
            unknown.error.location,
        )
    structs = {
        name: dict(read_global(name, program, workspace, workspace.scope))
        for name in ("M_", "oo_", "options_")
    }
    for field in INITIAL_LEVELS.values():
        del structs["oo_"][field]
    content, left_out = mat_file(structs)
    lost = [unknown.error for _, unknown in left_out.unknown if isinstance(unknown, UnknownWrite)]
    tell_of(left_out, f"{program.name}_results.mat", lost)
    return content, next(iter(lost), None)


def tell_of(left_out: LeftOut, file: str, apart_from: Collection[SoeError] = ()) -> None:
    for path in left_out.bad_names:
        notes.warn(f"{path} is not saved, since MATLAB takes no such name")
    missing: dict[SoeError, dict[str, None]] = {}
    for path, unknown in left_out.unknown:
        missing.setdefault(unknown.error, {})[path] = None
    for error, paths in missing.items():
        if error not in apart_from:
            message = f"{file} has no value for {listing(paths, 4)}: {error.message}"
            notes.warn(message, error.location)
