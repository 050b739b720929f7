"""What code that soe does not run could change."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from smallopen import limits
from smallopen.dynare.structs.globals import STRUCTS
from smallopen.files import note_read

HARMLESS = frozenset(
    """disp display fprintf printf puts fputs fdisp fwrite fopen fclose fflush format more echo
    diary warning lastwarn assert beep pause tic toc clc home who whos which help type ver version
    pwd dir ls save savefig saveas print exportgraphics csvwrite dlmwrite xlswrite writetable
    writematrix writecell mkdir rmdir delete copyfile movefile system unix dos rmpath pkg global
    persistent rng rand randn profile dbstop dbclear figure close clf cla shg drawnow hold grid box
    axis axes gca gcf set get subplot tiledlayout nexttile plot plot3 plotyy yyaxis semilogx
    semilogy loglog line area fill patch bar barh bar3 stem stairs scatter scatter3 hist histogram
    histfit boxplot errorbar pie surf surfc mesh meshc contour contourf clabel imagesc pcolor quiver
    spy fplot ezplot colormap colorbar caxis clim shading view zoom rotate3d orient title sgtitle
    suptitle subtitle xlabel ylabel zlabel legend text gtext annotation rectangle xlim ylim zlim
    xticks yticks xticklabels yticklabels xtickangle xtickformat ytickformat xline yline hline vline
    refline datetick linkaxes uistack waitbar table array2table skipline dprintf disp_verbose
    dyntable dyn_latex_table dyn_figure dyn_saveas datatomfile dynare_version set_dynare_seed
    set_dynare_threads collect_latex_files write_latex_definitions write_latex_parameter_table
    write_latex_prior_table generate_trace_plots trace_plot mh_autocorrelation_function disp_dr
    disp_moments disp_th_moments disp_steady_state display_conditional_variance_decomposition
    model_info send_endogenous_variables_to_workspace
    send_exogenous_variables_to_workspace send_irfs_to_workspace export_fig matlab2tikz tightfig
    suplabel axtoolbar input corr corrcoef cov autocorr xcorr ksdensity quantile prctile skewness
    kurtosis summary sample_hp_filter get_mean get_irf get_smooth get_update""".split()
)
"""MATLAB's and Dynare's functions that print, plot or save, and change nothing that is solved."""

CHANGERS = frozenset(
    """assignin evalc evalin run source dynare stoch_simul steady steady_ check simul
    perfect_foresight_setup perfect_foresight_solver dynare_estimation dynare_estimation_1 osr
    ramsey_policy discretionary_policy set_param_value set_parameters set_shocks_param make_y_
    make_ex_ load_params_and_steady_state initvalf histvalf smoother2histval dsample homotopy1
    homotopy2 homotopy3""".split()
)
"""They change the state even where a value is asked of them."""

WRITERS = {
    **dict.fromkeys("save fopen csvwrite dlmwrite xlswrite datatomfile".split(), 0),
    **dict.fromkeys("writetable writematrix writecell copyfile movefile".split(), 1),
}
"""The functions that write a file, and which of their arguments names it."""

_COMMENT_OR_TEXT = re.compile(r"(?<![\w)\]}.'])'(?:[^'\n]|'')*'|\"[^\"\n]*\"|[%#].*")
_WRITES = r"(?:^|[,;\[])[ \t]*{}\b[^=;\n]*=(?!=)"
_WRITES_STATE = re.compile(_WRITES.format("(?:M_|oo_|ys0_|ex0_)"), re.MULTILINE)
_WRITES_OPTIONS = re.compile(_WRITES.format("(?:options_|estim_params_)"), re.MULTILINE)
_OCTAVE_NAME = re.compile(rb"^# name: (\w+)", re.MULTILINE)


@dataclass(frozen=True)
class SideEffects:
    """What may have changed. `variables` are the workspace's, and None stands for any.

    `files` are the stems of those that may have been written.
    """

    variables: frozenset[str] | None = frozenset()
    model: bool = False
    options: bool = False
    files: frozenset[str] = frozenset()


def effects_of_file(name: str, folders: Sequence[Path]) -> SideEffects | None:
    """What NAME.m and the files that it calls could change, or None if there is no such file."""
    files = {path.stem: path for folder in reversed(folders) for path in _scripts_in(folder)}
    if name not in files:
        return None
    pending, seen, words = [name], {name}, set[str]()
    variables, model, options = set[str](), False, False
    written = frozenset[str]()
    while pending:
        content = _start_of(files[pending.pop()]).removeprefix(BOM_UTF8)
        text = content.decode("latin-1").replace("\r", "\n")
        code = _COMMENT_OR_TEXT.sub("", text)
        own = set(re.findall(r"[A-Za-z]\w*", code))
        is_function = re.match(r"\W*function\b", code) is not None
        if not is_function or "global" in own:
            variables |= own
            model = model or bool(_WRITES_STATE.search(code))
            options = options or bool(_WRITES_OPTIONS.search(code))
        if own & WRITERS.keys():
            written |= frozenset(re.findall(r"[\w-]+", text.lower()))
        words |= own
        pending += (own & files.keys()) - seen
        seen |= own & files.keys()
    if words & CHANGERS or "eval" in words or (words & {"feval", "load"} and variables):
        return SideEffects(None, True, options, written)
    return SideEffects(frozenset(variables - STRUCTS), model, options, written)


def effects_of_load(
    file: str, wanted: Sequence[str], folders: Sequence[Path], is_own_output: bool
) -> SideEffects:
    """What `load FILE WANTED...` could set. `is_own_output` if the model file may have saved it."""
    names: Iterable[str] | None = wanted
    if not wanted or not all(word.isidentifier() for word in wanted):
        names = None if is_own_output else _names_saved_in(file, folders)
    if names is None:
        everything = is_own_output or "_results" in file
        return SideEffects(None, everything, everything)
    found = frozenset(names)
    return SideEffects(
        found - STRUCTS, bool(found & {"M_", "oo_", "ys0_", "ex0_"}), "options_" in found
    )


def _names_saved_in(file: str, folders: Sequence[Path]) -> list[str] | None:
    for path in (folder / name for folder in folders for name in (f"{file}.mat", file)):
        content = _start_of(path)
        if content.startswith(b"MATLAB"):
            from scipy.io import whosmat

            # A damaged file makes scipy raise errors of many kinds.
            with suppress(Exception):
                return [name for name, _, _ in whosmat(path)]
        if content:
            return [name.decode() for name in _OCTAVE_NAME.findall(content)] or None
    return None


def _scripts_in(folder: Path) -> list[Path]:
    with suppress(OSError, ValueError):
        return list(folder.glob("*.m"))
    return []


def _start_of(path: Path) -> bytes:
    with suppress(OSError, ValueError):
        if path.is_file():
            note_read(path)
            with path.open("rb") as file:
                return file.read(limits.FILE_BYTES)
    return b""
