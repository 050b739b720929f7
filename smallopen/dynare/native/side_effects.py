"""What code that soe does not run could change, as far as its text tells."""

import re

from smallopen.matlab.folder import Folder
from smallopen.records import value_record

HARMLESS = frozenset(
    """dyn_latex_table dyn_figure dyn_saveas set_dynare_threads
    collect_latex_files write_latex_definitions write_latex_parameter_table write_latex_prior_table
    generate_trace_plots trace_plot mh_autocorrelation_function disp_dr disp_moments
    disp_th_moments disp_steady_state display_conditional_variance_decomposition model_info
    send_irfs_to_workspace get_mean get_irf get_smooth get_update display_parameter_values
    collapse_figures_in_tabgroup dplot""".split()
)
"""Dynare's functions that plot, or print what soe shows in its own way."""

CHANGERS = frozenset(
    """assignin evalc evalin run source dynare stoch_simul steady steady_ check simul
    perfect_foresight_setup perfect_foresight_solver dynare_estimation dynare_estimation_1 osr
    ramsey_policy discretionary_policy set_param_value set_parameters set_shocks_param make_y_
    make_ex_ load_params_and_steady_state initvalf histvalf smoother2histval dsample homotopy1
    homotopy2 homotopy3 set_shock_stderr_value""".split()
)
"""They change the state even where a value is asked of them."""

WRITERS = {
    **dict.fromkeys("save fopen csvwrite dlmwrite xlswrite datatomfile delete".split(), 0),
    **dict.fromkeys("writetable writematrix writecell copyfile movefile".split(), 1),
}
"""The functions that write a file, and which of their arguments names it."""

_COMMENT_OR_TEXT = re.compile(r"(?<![\w)\]}.'])'(?:[^'\n]|'')*'|\"[^\"\n]*\"|[%#].*|\.\.\..*\n")
_WRITES = r"(?:^|[,;\[])[ \t]*{}\b[^=;\n]*=(?!=)"
_WRITES_STATE = re.compile(_WRITES.format("(?:M_|oo_|ys0_|ex0_)"), re.MULTILINE)
_WRITES_OPTIONS = re.compile(_WRITES.format("(?:options_|estim_params_)"), re.MULTILINE)
_GLOBAL = re.compile(r"\bglobal[ \t]+([\w \t]+)")
_LEFT_SIDE = re.compile(r"(?:^|;)([^;\n]*)(?<![=<>~!])=(?!=)", re.MULTILINE)
_WORD = re.compile(r"(?<![\w.])[A-Za-z]\w*")


@value_record
class SideEffects:
    """What may have changed. `variables` are the caller's, and None stands for any, anywhere.

    `files` are the stems of those that may have been written.
    """

    variables: frozenset[str] | None = frozenset()
    model: bool = False
    options: bool = False
    files: frozenset[str] = frozenset()
    global_variables: frozenset[str] = frozenset()


def effects_of_file(name: str, folder: Folder) -> SideEffects:
    """What NAME.m and the files that it calls could change."""
    words, variables, shared, written = set[str](), set[str](), set[str](), set[str]()
    model = options = runs_scripts = False
    for number, (_, text) in enumerate(folder.files_reached([name])):
        code = _COMMENT_OR_TEXT.sub(" ", text)
        own, declared = set(_WORD.findall(code)), " ".join(_GLOBAL.findall(code)).split()
        is_script = re.match(r"\W*function\b", code) is None
        if is_script and (runs_scripts := runs_scripts or not number):
            variables.update(_WORD.findall(" ".join(_LEFT_SIDE.findall(code))))
        if is_script or declared:
            model = model or bool(_WRITES_STATE.search(code))
            options = options or bool(_WRITES_OPTIONS.search(code))
        if own & WRITERS.keys():
            written.update(re.findall(r"[\w-]+", text.lower()))
        # A file that assigns to `check` or `run` means a variable of its own.
        words |= {x for x in own if x not in CHANGERS or not re.search(rf"\b{x}\s*=[^=]", code)}
        shared.update(declared)
    reaches_out = runs_scripts or shared
    if words & CHANGERS or "eval" in words or (words & {"feval", "load", "clear"} and reaches_out):
        return SideEffects(None, True, options, frozenset(written))
    return SideEffects(frozenset(variables), model, options, frozenset(written), frozenset(shared))
