"""The mode file that Dynare wrote at an earlier estimation."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.data.matlab_files import read_mat
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, Unknown, counted, listing
from smallopen.estimation.priors import Estimated
from smallopen.estimation.targets import Target
from smallopen.model.symbols import Kind, Symbols


def read_mode_file(snapshot: Snapshot, estimated: Sequence[Estimated]) -> dict[Target, float]:
    """The values in the file's mode_file, which Dynare wrote."""
    options = snapshot.options
    name, place = options.text("mode_file") or "", options.place("mode_file")
    path = snapshot.program.beside(name if name.lower().endswith(".mat") else f"{name}.mat")
    own = f"{Path(snapshot.program.file.name).stem}_mode"
    sets = snapshot.workspace.parameter_sets
    if path.stem == own and (earlier := sets.get("posterior_mode") or sets.get("mle_mode")):
        # Dynare would have written this file at the estimation above.
        if isinstance(earlier, Unknown):
            raise earlier.error
        return dict(earlier)
    snapshot.workspace.require_up_to_date(name, place)
    if not path.is_file():
        raise InputError(
            f"there is not a mode file {path}",
            place,
            hint="give the values with --values, or search with soe estimate --find-mode",
        )
    content = read_mat(path, place)
    if "xparam1" not in content or content["xparam1"].dtype.kind not in "fiu":
        raise InputError(f"{path} is not a mode file: it has no xparam1", place)
    mode: Vector = content["xparam1"].astype(float).ravel()
    ordered = sorted(estimated, key=lambda item: rank_in_dynare(item.target, snapshot.symbols))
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


def rank_in_dynare(target: Target, symbols: Symbols) -> tuple[int, bool]:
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
