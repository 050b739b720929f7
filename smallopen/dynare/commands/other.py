"""The statements that declare the model, those that soe passes over, and those that it refuses."""

from smallopen import notes
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.statement import Report, Statement, Status, leaves_nothing
from smallopen.language import syntax
from smallopen.language.keywords import DECLARATIONS, KEYWORDS
from smallopen.model.structure import STRUCTURAL_KEYWORDS
from smallopen.output.result import Result

_DECLARING = STRUCTURAL_KEYWORDS | {"verbatim", "report"} | DECLARATIONS
_WITHOUT_EFFECT = "compilation_setup set_time squeeze_shock_decomposition".split()
_OUTPUT_LEFT_OUT = """model_info print_bytecode_dynamic_model print_bytecode_static_model dynatype
    dynasave plot_shock_decomposition""".split()
_REFUSED_IF_NEEDED = """deterministic_trends data dsample epilogue
    filter_initial_state heteroskedastic_shocks init2shocks irf_calibration markov_switching
    matched_irfs matched_irfs_weights moment_calibration prior svar
    svar_identification varexobs""".split()
_CHANGE_EVERY_RESULT = "shock_paths perfect_foresight_controlled_paths".split()


def _pass_over(command: syntax.Command, snapshot: Snapshot) -> Report:
    keyword, place = command.keyword, command.position
    if keyword in ("dynasave", "dynatype"):
        names = [option.name.strip("'\"") for option in command.options]
        snapshot.workspace.folder.leave_unwritten(names or None, place)

    def report() -> list[Result]:
        if keyword in _OUTPUT_LEFT_OUT:
            notes.warn(f"soe does not compute the output of {keyword}", place)
        else:
            notes.note(f"soe skips {keyword}, which changes no result", place)
        return []

    return report


STATEMENTS = {
    **dict.fromkeys(KEYWORDS, Statement(skipped=leaves_nothing, status=Status.REFUSED)),
    **dict.fromkeys(_CHANGE_EVERY_RESULT, Statement(status=Status.REFUSED)),
    **dict.fromkeys(_REFUSED_IF_NEEDED, Statement(status=Status.REFUSED_IF_NEEDED)),
    **dict.fromkeys(
        _WITHOUT_EFFECT + _OUTPUT_LEFT_OUT,
        Statement(_pass_over, only_shows=True, status=Status.WITHOUT_EFFECT),
    ),
    **dict.fromkeys(_DECLARING, Statement()),
}
