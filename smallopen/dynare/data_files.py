"""Data files, among them the .m files that need the evaluator of MATLAB lines."""

from functools import partial

from smallopen import notes
from smallopen.data.tables import read_table
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Scope
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, SoeError, Unknown
from smallopen.language import syntax
from smallopen.language.scanner import Scanner
from smallopen.language.source import Source, SourceFile
from smallopen.matlab import values as v


def evaluate_data_file(file: SourceFile) -> dict[str, v.Array | str | SoeError]:
    """Each variable that is text or a real array, or why soe could not work it out."""
    from smallopen.dynare.native.flow import reached_statements

    scanner, lines = Scanner(Source.of_file(file)), []
    while scanner.skip_to_matlab():
        lines.append(syntax.Native(*scanner.native_line()))
    program = Program(file, lines)
    workspace = Workspace(Scope(program.structure.symbols), {})
    with notes.collected():
        for statement in reached_statements(program, workspace, lambda keyword: False):
            if isinstance(statement, syntax.Broken):
                raise statement.error
            raise InputError("a data file cannot call Dynare's commands", statement.position)
    found: dict[str, v.Array | str | SoeError] = {}
    for name, value in workspace.scope.variables.items():
        if not name.isidentifier() or isinstance(value, dict | v.PartlyKnown) or callable(value):
            continue
        if isinstance(value, Unknown | str):
            found[name] = value.error if isinstance(value, Unknown) else value
        elif v.array(value).dtype.kind in "fb":
            found[name] = v.numeric(value)
    return found


read_data = partial(read_table, evaluate=evaluate_data_file)
