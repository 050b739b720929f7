"""The functions that Dynare adds to MATLAB, apart from its commands."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from smallopen.dynare.native.interpreter import interpreter_of
from smallopen.dynare.native.side_effects import SideEffects
from smallopen.dynare.solving.regimes import find_steady_state
from smallopen.errors import SoeError, Unknown
from smallopen.language import syntax
from smallopen.language.source import Position
from smallopen.matlab import values as v
from smallopen.matlab.assignment import Target, store
from smallopen.matlab.display import formatted, shown
from smallopen.matlab.folder import Saved
from smallopen.matlab.library.calling import Table, in_frame, with_effect
from smallopen.matlab.library.files import content_of, write_text, writing
from smallopen.matlab.library.matrices import discrete_lyapunov
from smallopen.matlab.library.minima import unconstrained
from smallopen.matlab.library.roots import Problem, solve
from smallopen.matlab.library.statistics import hodrick_prescott
from smallopen.matlab.library.variables import printing
from smallopen.matlab.runtime import Frame, Stopped
from smallopen.matlab.values import CannotEvaluate, Value
from smallopen.model.planner import DISCOUNT
from smallopen.model.symbols import Kind

SETTERS = {"set_param_value": Kind.PARAMETER, "set_shock_stderr_value": Kind.SHOCK}


def stopped_by(error: SoeError) -> Stopped:
    """A failure of Dynare's as an error in MATLAB, which a try block may catch."""
    stopped = Stopped(error.message, error.location)
    stopped.cause = error
    return stopped


def _set(function: str, frame: Frame, wanted: int, *given: Value) -> None:
    interpreter, place = interpreter_of(frame), frame.where()[0]
    workspace, symbols = interpreter.workspace, interpreter.scope.symbols
    name = interpreter.attempt(lambda: v.name_text(v.in_full(given[0])).strip(), frame)
    if len(given) != 2 or isinstance(name, Unknown):
        interpreter.lose(SideEffects(None, model=True), f"this {function}", frame)
        return
    value = interpreter.condition or interpreter.attempt(
        lambda: v.scalar(v.in_full(given[1])), frame
    )
    if not symbols.get(name) and (name == DISCOUNT or interpreter.condition):
        # Dynare declares the planner's discount factor itself, and soe keeps it as a variable.
        workspace.scope.variables.update({name: value} if name == DISCOUNT else {})
        return
    try:
        assert isinstance(place, Position)
        symbols.require(name, place, SETTERS[function])
    except SoeError as error:
        raise stopped_by(error) from None
    if frame.caller and interpreter.program.structure.commands("calibration"):
        # The calibration block must know of an assignment that the file's own lines do not show.
        workspace.executed.append(syntax.Native(place, "M_.params(:) = M_.params"))
    if SETTERS[function] is Kind.PARAMETER:
        workspace.set_parameter(name, value)
    else:
        variance = value if isinstance(value, Unknown) else value * value
        workspace.covariances.values[name, name] = variance


def _parameter(frame: Frame, wanted: int, name: Value) -> Value:
    scope = interpreter_of(frame).scope
    if scope.symbols.kind_of(v.text(name).strip()) is not Kind.PARAMETER:
        raise CannotEvaluate(f"{name} is not a parameter")
    return v.in_full(scope.parameters.get(name.strip(), math.nan))


def _shock_stderr(frame: Frame, wanted: int, name: Value) -> float:
    interpreter = interpreter_of(frame)
    if interpreter.scope.symbols.kind_of(v.text(name)) is not Kind.SHOCK:
        raise CannotEvaluate(f"{name} is not a shock")
    return math.sqrt(v.in_full(interpreter.workspace.covariances.values.get((name, name), 0.0)))


def _places_in(wanted: Value, names: Value) -> Value:
    places = {name.rstrip(): i for i, name in enumerate(v.texts(names), 1)}
    if missing := [name for name in v.texts(wanted) if name.rstrip() not in places]:
        raise CannotEvaluate(f"{missing[0]} is not in the list")
    return np.array([places[name.rstrip()] for name in v.texts(wanted)])[:, None]


def _responses(frame: Frame, wanted: int, shock: Value, *names: Value) -> Value:
    """get_irf: a column of levels for each variable, with the steady state in the first row."""
    interpreter = interpreter_of(frame)
    results, declared = (
        interpreter.read_global("oo_", frame),
        interpreter.scope.symbols.names(Kind.VARIABLE),
    )
    steady, responses = (v.in_full(v.field_of(results, x)) for x in ("steady_state", "irfs"))
    paths = (v.numeric(v.in_full(v.field_of(responses, f"{name}_{shock}"))) for name in names)
    levels = v.flat(v.numeric(steady))[[declared.index(name) for name in names]]
    return np.column_stack([np.append(0.0, path) for path in paths]) + levels


def _steady_levels(frame: Frame, wanted: int, *names: Value) -> Value:
    """get_mean, which finds the steady state at the present values."""
    interpreter = interpreter_of(frame)
    compiled, point = find_steady_state(interpreter.program, interpreter.workspace)
    return np.array([[point[compiled.system.variables.index(name)]] for name in names])


def _is_earlier(first: Value, second: Value) -> bool:
    left, right = ([int(part) for part in v.text(x).split(".")] for x in (first, second))
    return left + [0] * len(right) < right + [0] * len(left)


def _csolve(frame: Frame, wanted: int, function: Value, guess: Value, *given: Value) -> Value:
    x, _, is_root = solve(Problem(frame, function, guess, given[3:]), "csolve")
    return x, 0.0 if is_root else 4.0


def _dynare_solve(frame: Frame, wanted: int, function: Value, guess: Value, *given: Value) -> Value:
    """The function's own arguments follow options_, which Dynare 6 puts after three numbers."""
    rest = given[1:] if isinstance(given[0], dict) else given[4:]
    x, errors, is_root = solve(Problem(frame, function, guess, rest), "dynare_solve")
    return x, not is_root, errors


def _csminwel(frame: Frame, wanted: int, function: Value, guess: Value, *given: Value) -> Value:
    x, value, *_ = unconstrained(Problem(frame, function, guess, given[4:]), "csminwel")
    return value, x


def _table(*given: Value) -> str:
    """dyntable, which Dynare 4 calls without options_."""
    if isinstance(given[0], dict):
        if v.is_true(v.in_full(v.field_of(given[0], "noprint"))):
            return ""
        given = given[1:]
    title, headers, labels, values, _, _, digits, *above = given
    numbers = [
        [formatted(f"%.{v.whole(digits)}f", x) for x in row] for row in v.numeric(values).tolist()
    ]
    rows = [v.texts(headers)] if 0 not in v.shape(headers) else []
    rows += [[label, *row] for label, row in zip(v.texts(labels), numbers, strict=False)]
    rows = [[cell.strip() for cell in row] for row in rows]
    first, others = (
        max(len(x) for row in rows for x in row[part]) for part in (np.s_[:1], np.s_[1:])
    )
    lines = [row[0].ljust(first) + "".join(x.rjust(others + 2) for x in row[1:]) for row in rows]
    heading = [*v.texts(title), *(line for text in above for line in v.texts(text))]
    return "".join(f"{line.rstrip()}\n" for line in ("", *filter(None, heading), *lines))


def _paths(frame: Frame, field: str, kind: Kind, names: Sequence[str] = ()) -> dict[str, Value]:
    """The columns of a simulation by name."""
    interpreter = interpreter_of(frame)
    found = v.numeric(v.in_full(v.field_of(interpreter.read_global("oo_", frame), field)))
    declared = interpreter.scope.symbols.names(kind)
    rows = found if kind is Kind.VARIABLE else found.T
    return {name: rows[declared.index(name), :, None] for name in names or declared}


def _to_workspace(field: str, kind: Kind, frame: Frame, wanted: int, *given: Value) -> None:
    found = frame.runtime.attempt(lambda: _paths(frame, field, kind), frame)
    for name in interpreter_of(frame).scope.symbols.names(kind):
        value = found if isinstance(found, Unknown) else v.simplest(found[name])
        store(frame.runtime.base, Target(name), value)


def _data_to_file(frame: Frame, file: Value, listed: Value = v.EMPTY, names: Value = None) -> None:
    """datatomfile, which keeps eight digits."""
    paths = _paths(
        frame, "endo_simul", Kind.VARIABLE, [x.strip() for x in v.texts(v.in_full(listed))]
    )
    titles = paths if names is None else v.texts(names)
    series = zip(titles, paths.values(), strict=True)
    text = "".join(f"{name} = [\n" + formatted("%.8g\n", path) + "];\n" for name, path in series)
    write_text(frame, f"{v.text(file)}.m", text)


def _read_workbook(frame: Frame, wanted: int, file: Value, *given: Value) -> Value:
    """The numbers of xlsread: NaN for other cells, and no outer rows or columns of only those."""
    from smallopen.data.table import Wanted
    from smallopen.data.workbooks import read_workbook

    path, content = content_of(frame, v.text(file), f"{file}.xls", f"{file}.xlsx")
    words = [x if isinstance(x, str) else str(v.whole(x)) for x in given[:2] if 0 not in v.shape(x)]
    cells = words.pop() if words and ":" in words[-1] else None
    if isinstance(content, Saved):
        raise CannotEvaluate(f"{path} is not a workbook")
    grid = read_workbook(path, content, Wanted((), place=frame.where()[0]), (*words, "1")[0], cells)
    rows = list(grid.rows)
    if any(not isinstance(cell, str | float) for row in rows for cell in row.cells):
        raise CannotEvaluate("it reads dates with xlsread, whose numbers depend on the computer")
    columns = range(max(len(row.cells) for row in rows))
    found = np.array(
        [[x if isinstance(x := row[j], float) else np.nan for j in columns] for row in rows]
    )
    down, across = np.nonzero(~np.isnan(found))
    return found[down.min() : down.max() + 1, across.min() : across.max() + 1]


def _print_info(frame: Frame, wanted: int, info: Value, *rest: Value) -> None:
    if code := v.flat(v.numeric(info))[0]:
        raise frame.stop(f"the model has no solution, with Dynare's error code {code:g}")


def _run(frame: Frame, wanted: int, script: Value) -> None:
    """In the script's own folder."""
    folder, (*inner, name) = frame.runtime.folder, v.text(script).replace("\\", "/").split("/")
    earlier = folder.current
    folder.change_to("/".join(inner) or ".")
    try:
        file = interpreter_of(frame).file(name.removesuffix(".m"))
        if file is None:
            interpreter_of(frame).lose(SideEffects(None, model=True), script, frame)
        else:
            file.function.call(frame, (), 0)
    finally:
        folder.current = earlier


DYNARE: Table = {
    **{name: with_effect(partial(_set, name)) for name in SETTERS},
    "get_param_by_name": in_frame(_parameter),
    "get_shock_stderr_by_name": in_frame(_shock_stderr),
    "get_irf": in_frame(_responses),
    "get_mean": in_frame(_steady_levels),
    "varlist_indices": _places_in,
    "csolve": in_frame(_csolve),
    "dynare_solve": in_frame(_dynare_solve),
    "csminwel": in_frame(_csminwel),
    "lyapunov_symm": lambda a, b, *settings: discrete_lyapunov(a, b),
    "sample_hp_filter": hodrick_prescott,
    "cellofchararraymaxlength": lambda x: max(map(len, v.texts(x))),
    "dyntable": printing(_table),
    "dprintf": printing(lambda *given: formatted(*given) + "\n"),
    "disp_verbose": printing(lambda text, is_on: shown(text) * v.is_true(is_on)),
    "skipline": printing(lambda count=1.0: "\n" * min(v.whole(count), 100)),
    "print_info": in_frame(_print_info),
    "datatomfile": writing(_data_to_file),
    "xlsread": in_frame(_read_workbook),
    "run": with_effect(_run),
    **{
        f"send_{word}_variables_to_workspace": with_effect(partial(_to_workspace, field, kind))
        for word, field, kind in (
            ("endogenous", "endo_simul", Kind.VARIABLE),
            ("exogenous", "exo_simul", Kind.SHOCK),
        )
    },
    "dynare_version": lambda: "5.3",
    "ver_less_than": _is_earlier,
    # soe answers as the latest MATLAB would, with all its toolboxes.
    "isoctave": lambda: False,
    **dict.fromkeys(
        ("matlab_ver_less_than", "octave_ver_less_than", "verLessThan"), lambda *x: False
    ),
    "user_has_matlab_license": lambda *given: True,
}
