"""Data files, among them the .m files that need the evaluator of MATLAB lines."""

from functools import partial

from smallopen import notes
from smallopen.data.tables import read_table
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.workspace import Workspace
from smallopen.errors import SoeError, Unknown
from smallopen.language.source import SourceFile
from smallopen.matlab import values as v
from smallopen.matlab.folder import Folder


def evaluate_data_file(file: SourceFile) -> dict[str, v.Array | str | SoeError]:
    """Each variable that is text or a real array, or why soe could not work it out."""
    from smallopen.dynare.native.flow import run_by_itself

    program = Program(file, ())
    workspace = Workspace(Scope(program.structure.symbols), {}, Folder(program.disk))
    with notes.collected():
        run_by_itself(file, program, workspace)
    found: dict[str, v.Array | str | SoeError] = {}
    for name, value in workspace.scope.variables.items():
        if not name.isidentifier() or isinstance(value, dict | v.PartlyKnown | v.Handle):
            continue
        if isinstance(value, Unknown | str):
            found[name] = value.error if isinstance(value, Unknown) else value
        elif v.array(value).dtype.kind in "fb":
            found[name] = v.numeric(value)
    return found


read_data = partial(read_table, evaluate=evaluate_data_file)
