"""The folder that holds a run's chains. docs/sampling.md describes the format.

Nothing in it is pickled, and each file is replaced whole, so a kill leaves it usable. Each file of
draws is marked with its run, so none is ever read for another's, however two runs interleave.
"""

import hashlib
import io
import json
import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from smallopen import files, notes
from smallopen.arrays import Matrix, Tensor
from smallopen.errors import InputError, listing
from smallopen.estimation.fitting import Fit
from smallopen.numerics.curvature import Density

FORMAT = "smallopen chains"
FORMAT_VERSION = 2
"""Version 1 had only the walk, and no `sampler`, `regions` or `records`."""
PINNED = "parameters held by --set"
"""The one digest that the chains of the first release lack."""
_RUN, _POSTERIOR = "run.json", "posterior.npz"
_DAMAGE = (OSError, EOFError, ValueError, LookupError, TypeError, RuntimeError, zipfile.BadZipFile)


class Identity(NamedTuple):
    """A run: its model's name, digests of all that the draws depend on, and its log posterior."""

    name: str
    digests: dict[str, str]
    density: Density


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._mark = b""
        self._is_lost = False

    def has_run(self) -> bool:
        return (self.folder / _RUN).is_file()

    def is_free(self) -> bool:
        """Whether there is nothing here, or only what a kill left of a first write."""
        if not self.folder.is_dir():
            return not self.folder.exists()
        return all(path.match(".*.tmp") for path in self.folder.iterdir())

    def run(self) -> dict[str, Any]:
        """What the run is, and the mode that it started from."""
        if not self.has_run():
            raise InputError(
                f"{self.folder} is not a folder of chains",
                hint="soe estimate writes one, and says where",
            )
        with self.reading(_RUN) as path:
            run: dict[str, Any] = json.loads(path.read_bytes())
            if run["format"] != FORMAT or not isinstance(run["fingerprints"], dict):
                raise ValueError
            if run["format_version"] not in (1, FORMAT_VERSION):
                raise InputError(
                    f"{self.folder} has version {run['format_version']} of the format of chains",
                    hint="a newer soe wrote it: upgrade",
                )
        return {"sampler": "walk", **run}

    def changes(self, identity: Identity) -> list[str]:
        """How the run in the folder differs from this one."""
        run = self.run()
        if changed := differences(identity.digests, run["fingerprints"]):
            return changed
        # Digests hold only what was thought of. The posterior's height at the mode tells the rest.
        with self.reading():
            peak = Fit.from_dict(run["mode"], len(run["names"])).peak
            height = identity.density(peak.values)
        return (
            [] if math.isclose(height, peak.height, rel_tol=1e-7, abs_tol=1e-4) else ["posterior"]
        )

    def holds(self, identity: Identity) -> bool:
        try:
            return not self.changes(identity)
        except InputError:
            return False

    def require_writable(self) -> None:
        with self._writing():
            folders = (self.folder, *self.folder.absolute().parents)
            files.try_writing_in(next(folder for folder in folders if folder.exists()))

    def begin(self, run: Mapping[str, Any]) -> None:
        """Start the folder anew, removing only the files that soe writes."""
        content = {"format": FORMAT, "format_version": FORMAT_VERSION, **run}
        for name in (_RUN, _POSTERIOR):
            files.note_read(self.folder / name)
        with self._writing():
            self.folder.mkdir(parents=True, exist_ok=True)
            for path in (self.folder / _POSTERIOR, *self.folder.glob("chain-[0-9]*.npz")):
                path.unlink(missing_ok=True)
            text = json.dumps(content, indent=1) + "\n"
            files.write_atomically(self.folder / _RUN, text.encode())
        self._mark = _mark_of(content)

    def adopt(self) -> dict[str, Any]:
        """Go on with the run that the folder holds."""
        run = self.run()
        with self.reading():
            self._mark = _mark_of(run)
        return run

    def save_chain(self, state: Any, rows: Matrix) -> None:
        """`state` is a sampler's. Each row is a draw, its log posterior and further records."""
        size, parts = len(state.position), {f.name: getattr(state, f.name) for f in fields(state)}
        draws, heights, records = rows[:, :size], rows[:, size], rows[:, size + 1 :]
        arrays = {"draws": draws, "log_posterior": heights, "records": records, **parts}
        self._save(f"chain-{state.chain}.npz", arrays)

    def chain(self, number: int, kind: type[Any], width: int) -> tuple[Any, Matrix] | None:
        """A chain as far as it was saved: a state of this `kind`, and rows of this `width`."""
        with self.reading(f"chain-{number}.npz") as path:
            if not (arrays := self._load(path)):
                return None
            parts = (arrays[field.name] for field in fields(kind))
            state = kind(*(value if value.ndim else value.item() for value in parts))
            records = arrays.get("records", arrays["draws"][:, :0])
            rows = np.column_stack([arrays["draws"], arrays["log_posterior"], records])
            if state.chain != number or rows.shape != (state.done, width):
                raise ValueError
        return state, rows

    def save_posterior(self, draws: Mapping[str, Matrix]) -> None:
        self._save(_POSTERIOR, draws)

    def posterior(self) -> dict[str, Matrix]:
        """The draws after the burn-in, by name, as chains × draws."""
        self.run()
        with self.reading(_POSTERIOR) as path:
            if (draws := self._load(path)) is None:
                raise InputError(
                    f"the chains in {self.folder} are not finished",
                    hint="run the same soe estimate again to finish them",
                )
            stacked = np.array(list(draws.values()), dtype=float)
            if stacked.ndim != 3 or not stacked.size or not np.isfinite(stacked).all():
                raise ValueError
        return draws

    @contextmanager
    def reading(self, name: str = _RUN) -> Iterator[Path]:
        files.note_read(self.folder / name)
        try:
            yield self.folder / name
        except _DAMAGE:
            raise InputError(
                f"{self.folder / name} is damaged", hint="soe estimate --fresh starts again"
            ) from None

    def _save(self, name: str, arrays: Mapping[str, Any]) -> None:
        if not self._is_still_own():
            return
        # np.savez would take a parameter named "file" for its own argument.
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.comment = self._mark
            for key, array in arrays.items():
                with archive.open(zipfile.ZipInfo(f"{key}.npy"), "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
        with self._writing():
            files.write_atomically(self.folder / name, content.getvalue())

    def _is_still_own(self) -> bool:
        with suppress(InputError), self.reading():
            if not self._is_lost and _mark_of(self.run()) != self._mark:
                self._is_lost = True
                notes.warn(
                    f"another run has taken {self.folder}, so these draws are no longer kept",
                    hint="give each run its own --checkpoint",
                )
        return not self._is_lost

    def _load(self, path: Path) -> dict[str, Tensor] | None:
        """None if the file is absent or another run's. The first release marked none."""
        if not path.exists():
            return None
        mark = self._mark or _mark_of(self.run())
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            return dict(archive) if archive.zip.comment in (b"", mark) else None

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"cannot keep the chains in {self.folder}: {error.strerror}",
                hint="choose another folder with --checkpoint",
            ) from None


def _mark_of(run: Mapping[str, Any]) -> bytes:
    text = json.dumps([run["fingerprints"], run["mode"]["values"]], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest().encode()


def named_store(folder: Path, identity: Identity, fresh: bool) -> Store:
    """The folder that the user named. Only `fresh` lets another run's chains be replaced."""
    store = Store(folder)
    if store.is_free() or (fresh and store.has_run()):
        return store
    if not store.has_run():
        raise InputError(f"{folder} holds files that are not chains", hint="name a new folder")
    if changed := store.changes(identity):
        raise InputError(
            f"the chains in {folder} come from a run that differs in its {listing(changed)}",
            hint="name another folder with --checkpoint, or replace them with --fresh",
        )
    return store


def store_holding(identity: Identity, named: Path | None = None) -> Store | None:
    """The folder that has this run: the `named` one, or else one of NAME.chains and its like."""
    usual = (
        path for path in sorted(Path().glob("*.chains")) if path.name.startswith(identity.name)
    )
    stores = map(Store, [named] if named else usual)
    return next((store for store in stores if store.holds(identity)), None)


def automatic_store(identity: Identity) -> Store:
    """NAME.chains, NAME-2.chains and so on: the one with this run, or else the first free one."""
    stores = (Store(Path(f"{identity.name}{f'-{n}' * (n > 1)}.chains")) for n in count(1))
    return store_holding(identity) or next(store for store in stores if store.is_free())


def note_other_run(chosen: Store, identity: Identity) -> None:
    """Say why the chains are not in NAME.chains, lest that folder be taken for this run's."""
    first = Store(Path(f"{identity.name}.chains"))
    with suppress(InputError):
        if first.folder != chosen.folder and (changed := first.changes(identity)):
            notes.note(
                f"{first.folder} still holds an earlier run, with other {listing(changed)}",
                hint=f"for this run's draws, use --posterior {chosen.folder}",
            )


def warn_if_other(store: Store, fingerprints: dict[str, str]) -> None:
    if changed := differences(fingerprints, store.run()["fingerprints"]):
        notes.warn(
            f"the chains in {store.folder} were drawn with other {listing(changed)}",
            hint="give the same --set, -D, --data and --measurement-error-share as to soe estimate",
        )


def differences(first: dict[str, str], second: dict[str, str]) -> list[str]:
    """The parts of `first` that `second` does not share."""
    second = {PINNED: first.get(PINNED, ""), **second}
    return [part for part, digest in first.items() if second.get(part) != digest]
