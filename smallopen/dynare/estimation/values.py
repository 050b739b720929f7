"""Values for what is estimated: from the user, from a mode file, or put into the file's state."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.data.matlab_files import read_mat
from smallopen.dynare.commands.shocks import pair
from smallopen.dynare.estimation.specification import Estimated
from smallopen.dynare.scope import Unknown, known
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.unwritten import require_not_stale
from smallopen.dynare.workspace import Workspace
from smallopen.errors import InputError, counted, listing
from smallopen.estimation.sample import beside_model
from smallopen.estimation.targets import Target
from smallopen.model.symbols import Kind, Symbols

Values = Mapping[Target, float]


def checked_values(content: Any, source: str, symbols: Symbols) -> dict[Target, float]:
    """Read a mapping from labels to numbers. Of an estimate's JSON, take the mode."""
    if isinstance(content, Mapping) and isinstance(content.get("mode"), Mapping):
        content = content["mode"]
    if not isinstance(content, Mapping):
        raise InputError(f'{source} must map names to numbers, as in {{"stderr(e)": 0.01}}')
    found: dict[tuple[str, ...], tuple[Target, float]] = {}
    for label, value in content.items():
        if label == "format_version":
            continue
        target = Target.of_label(str(label))
        try:
            target.require_declared(symbols, None)
        except InputError as error:
            raise InputError(f"in {source}, {error.message}", hint=error.diagnostic.hint) from None
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and abs(value) < 1e150):
            raise InputError(f"in {source}, the value of {label} must be a number")
        if target.key in found:
            raise InputError(f"{source} gives {label} twice")
        found[target.key] = target, float(value)
    return dict(found.values())


def put_values(workspace: Workspace, values: Values) -> None:
    """Set the values as an estimation leaves them: no parameter computed from them follows."""
    covariances = workspace.covariances
    for target, value in values.items():
        names = pair(target.names[0], target.names[-1])
        if not target.keyword:
            workspace.set_parameter(target.label, value)
        elif target.keyword == "stderr":
            covariances.values[names] = value * value
        else:
            covariances.correlations[names] = value
    moved = {name for target in values if target.keyword for name in target.names}
    for names, correlation in covariances.correlations.items():
        if moved.intersection(names):
            parts = [correlation, *(covariances.values.get((n, n), 0.0) for n in names)]
            unknown = next((part for part in parts if isinstance(part, Unknown)), None)
            covariances.values[names] = unknown or known(correlation) * math.sqrt(
                abs(known(parts[1]) * known(parts[2]))
            )


def read_mode_file(snapshot: Snapshot, estimated: Sequence[Estimated]) -> dict[Target, float]:
    """The values in the file's mode_file, which Dynare wrote."""
    options = snapshot.workspace.options
    name, place = options.text("mode_file") or "", options.place("mode_file")
    path = beside_model(snapshot, name if name.lower().endswith(".mat") else f"{name}.mat")
    own = f"{Path(snapshot.program.file.name).stem}_mode"
    if path.stem == own and (earlier := snapshot.workspace.products.get("estimation")):
        # Dynare would have written this file at the estimation above.
        return dict(earlier.get("posterior_mode") or earlier["mle_mode"])
    require_not_stale(name, snapshot.workspace.unwritten, place)
    if not path.is_file():
        raise InputError(
            f"there is no mode file {path}",
            place,
            hint="give the values with --values, or search with soe estimate --find-mode",
        )
    content = read_mat(path, place)
    if "xparam1" not in content or content["xparam1"].dtype.kind not in "fiu":
        raise InputError(f"{path} is no mode file: it has no xparam1", place)
    mode: Vector = content["xparam1"].astype(float).ravel()
    ordered = sorted(estimated, key=lambda item: _rank_in_dynare(item.target, snapshot.symbols))
    names: Matrix | None = content.get("parameter_names")
    if len(mode) != (len(ordered) if names is None else names.size) or not np.isfinite(mode).all():
        raise InputError(
            f"{path} holds {counted(len(mode), 'value')}, for {len(ordered)} estimated", place
        )
    if names is None:
        return {item.target: value for item, value in zip(ordered, mode.tolist(), strict=True)}
    by_name = dict(zip((str(n).strip() for n in names.ravel()), mode.tolist(), strict=True))
    found = {
        item.target: by_name[spelling]
        for item in ordered
        for spelling in _spellings_in_dynare(item.target)
        if spelling in by_name
    }
    if not found:
        raise InputError(f"{path} holds none of {listing(item.name for item in ordered)}", place)
    return found


def _rank_in_dynare(target: Target, symbols: Symbols) -> tuple[int, bool]:
    kind = ("stderr", "corr", "").index(target.keyword)
    return kind, symbols.kind_of(target.names[0]) is Kind.VARIABLE


def _spellings_in_dynare(target: Target) -> list[str]:
    first, last = target.names[0], target.names[-1]
    if target.keyword == "corr":
        pairs = ((first, last), (last, first))
        return [form.format(*names) for names in pairs for form in ("corr {}, {}", "corr {},{}")]
    return (
        [first, f"stderr {first}", f"SE_{first}", f"SE_EOBS_{first}"] if target.keyword else [first]
    )
