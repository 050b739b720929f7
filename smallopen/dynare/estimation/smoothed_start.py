"""smoother2histval: the smoothed values of one period as the starting values of what follows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.data.matlab_files import read_mat
from smallopen.dynare.options import Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, Place, Unknown, known, listing
from smallopen.language import syntax
from smallopen.matlab.values import computed
from smallopen.model import graph as g
from smallopen.model.symbols import EXOGENOUS, Kind


def smoother2histval(command: syntax.Command, snapshot: Snapshot) -> None:
    """As in Dynare, whatever is not read stays at its steady state."""
    options, workspace, symbols = Options(), snapshot.workspace, snapshot.symbols
    options.take(command)
    smoothed, earlier = _smoothed_levels(_results(options, snapshot), snapshot, command.position)
    length = len(next(iter(smoothed.values())))
    if not 1 <= (period := options.count("period", length)) <= length:
        raise InputError(f"period must be from 1 to {length}", options.place("period"))
    names, lags = symbols.names(Kind.VARIABLE, *EXOGENOUS), _longest_lags(snapshot)
    sources = options.words("invars") or [name for name in smoothed if name in names]
    targets = options.words("outvars") or sources
    if len(targets) != len(sources):
        raise InputError("invars and outvars must be equally long", options.place("outvars"))
    history = {
        (name, -lag): workspace.scope.levels.get(name, 0.0)
        for name in names
        for lag in range(lags.get(name, 1))
    }
    is_listed = bool(options.words("invars"))
    for source, target in zip(sources, targets, strict=True):
        symbols.require(
            target, options.place("outvars") or command.position, Kind.VARIABLE, Kind.SHOCK
        )
        if source not in smoothed:
            raise InputError(f"there are no smoothed values of {source}", options.place("invars"))
        count = 1 if is_listed else lags.get(target, 1)
        if count > period:
            message = f"{target} has {count} lags, which the data do not have in period {period}"
            raise InputError(message, options.place("period") or command.position)
        history |= {(target, -k): float(earlier[source][period - 1 - k]) for k in range(count)}
        history[target, 0] = float(smoothed[source][period - 1])
    if is_listed and (longer := [name for name in targets if lags.get(name, 1) > 1]):
        notes.warn(
            f"as in Dynare, invars leaves earlier lags of {listing(longer)} at the steady state",
            options.place("invars"),
        )
    workspace.history = history


def _results(options: Options, snapshot: Snapshot) -> Mapping[str, Any]:
    """oo_, or that of the results file which infile names."""
    if (name := options.text("infile")) is None:
        return snapshot.workspace.scope.oo
    place = options.place("infile")
    snapshot.workspace.require_up_to_date(name, place)
    path = snapshot.program.beside(name if name.endswith(".mat") else f"{name}.mat")
    stored = snapshot.program.look_up(("results", name), lambda: read_mat(path, place)).get("oo_")
    return struct if isinstance(struct := _field(stored), Mapping) else {}


def _smoothed_levels(
    oo: Mapping[str, Any], snapshot: Snapshot, place: Place
) -> tuple[dict[str, Vector], dict[str, Vector]]:
    """With the trends and removed means, which Dynare takes for period 0, and without them."""
    variables, shocks = (_paths(oo.get(field)) for field in ("SmoothedVariables", "SmoothedShocks"))
    if not variables:
        raise InputError(
            "smoother2histval finds no smoothed values",
            place,
            hint="put calib_smoother, or an estimation with the option smoother, above it",
        )
    smoother, options = _field(oo.get("Smoother")) or {}, snapshot.options
    added = _paths(smoother.get("Trend"))
    if options.is_on("prefilter"):
        means, observed = _paths(smoother.get("Constant")), snapshot.structure.observed
        added = {n: x + means[n] * (n in observed) for n, x in added.items()}
    if any(map(np.any, added.values())):
        notes.warn(
            "as in Dynare, these starting values include the trends and removed means of the "
            "observed series, which are not part of the model",
            place,
            hint="soe forecast and soe foresight --data start from the model's own state",
        )
    in_logs = _field(smoother.get("loglinear", options.is_on("loglinear")))
    levels = snapshot.workspace.scope.levels
    shocks = {name: path + known(levels.get(name, 0.0)) for name, path in shocks.items()}
    own = {name: path - added.get(name, 0) for name, path in variables.items()}
    with_added, without = (
        {name: np.exp(path) if in_logs else path for name, path in each.items()} | shocks
        for each in (variables, own)
    )
    return with_added, without


def _field(value: Any) -> Any:
    if isinstance(value := computed(value), Unknown):
        raise value.error
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        # That is how a .mat file holds a struct.
        return {name: value[name].flat[0] for name in value.dtype.names}
    return value


def _paths(value: Any) -> dict[str, Vector]:
    """A struct of series. Over posterior draws, their mean is taken."""
    struct = _field(value)
    if isinstance(struct, Mapping) and isinstance(_field(struct.get("Mean")), Mapping):
        struct = _field(struct["Mean"])
    fields = struct.items() if isinstance(struct, Mapping) else ()
    return {name: np.ravel(_field(path)).astype(float) for name, path in fields}


def _longest_lags(snapshot: Snapshot) -> dict[str, int]:
    system = snapshot.structure.system
    mask = g.joint_mask(equation.residual for equation in system.equations)
    lags: dict[str, int] = {}
    for leaf in system.graph.leaves_of(mask & system.graph.mask(g.VARIABLE, g.SHOCK)):
        lags[leaf.name] = max(lags.get(leaf.name, 1), -leaf.shift)
    return lags
