"""The folder that holds a run's chains. docs/estimation.md describes the format.

Nothing in it is pickled, and each file is replaced whole, so a kill leaves it usable.
"""

import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Tensor
from smallopen.errors import InputError, listing
from smallopen.estimation.sampler import ChainState
from smallopen.files import write_atomically

FORMAT = "smallopen chains"
FORMAT_VERSION = 1
_RUN, _POSTERIOR = "run.json", "posterior.npz"
_DAMAGE = (OSError, EOFError, ValueError, KeyError, TypeError, RuntimeError, zipfile.BadZipFile)


@dataclass(frozen=True)
class Store:
    folder: Path

    def has_run(self) -> bool:
        return (self.folder / _RUN).is_file()

    def is_free(self) -> bool:
        """Whether there is nothing here, or only what a kill left of a first write."""
        if not self.folder.is_dir():
            return not self.folder.exists()
        return all(path.match(f".{_RUN}.*.tmp") for path in self.folder.iterdir())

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
            if run["format_version"] != FORMAT_VERSION:
                raise InputError(
                    f"{self.folder} has version {run['format_version']} of the format of chains",
                    hint="a newer soe wrote it: upgrade",
                )
        return run

    def holds(self, fingerprints: dict[str, str]) -> bool:
        try:
            return not differences(fingerprints, self.run()["fingerprints"])
        except InputError:
            return False

    def begin(self, run: Mapping[str, Any]) -> None:
        """Start the folder anew, removing only the files that soe writes."""
        with self._writing():
            self.folder.mkdir(parents=True, exist_ok=True)
            for path in (self.folder / _POSTERIOR, *self.folder.glob("chain-[0-9]*.npz")):
                path.unlink(missing_ok=True)
            content = {"format": FORMAT, "format_version": FORMAT_VERSION, **run}
            write_atomically(self.folder / _RUN, json.dumps(content, indent=1).encode() + b"\n")

    def save_chain(self, state: ChainState, rows: Matrix) -> None:
        parts = {field.name: getattr(state, field.name) for field in fields(state)}
        arrays = {"draws": rows[:, :-1], "log_posterior": rows[:, -1], **parts}
        self._save(f"chain-{state.chain}.npz", arrays)

    def chain(self, number: int, size: int) -> tuple[ChainState, Matrix] | None:
        """A chain in `size` dimensions as far as it was saved, in the form `save_chain` takes."""
        with self.reading(f"chain-{number}.npz") as path:
            if not path.exists():
                return None
            arrays = _load(path)
            parts: list[Any] = [arrays[field.name] for field in fields(ChainState)]
            state = ChainState(*(value if value.ndim else value.item() for value in parts))
            rows = np.column_stack([arrays["draws"], arrays["log_posterior"]])
            if state.chain != number or rows.shape != (state.done, size + 1):
                raise ValueError
        return state, rows

    def save_posterior(self, draws: Mapping[str, Matrix]) -> None:
        self._save(_POSTERIOR, draws)

    def posterior(self) -> dict[str, Matrix]:
        """The draws after the burn-in, by name, as chains × draws."""
        self.run()
        with self.reading(_POSTERIOR) as path:
            if not path.exists():
                raise InputError(
                    f"the chains in {self.folder} are not finished",
                    hint="run the same soe estimate again to finish them",
                )
            draws = _load(path)
            stacked = np.array(list(draws.values()), dtype=float)
            if stacked.ndim != 3 or not stacked.size or not np.isfinite(stacked).all():
                raise ValueError
        return draws

    @contextmanager
    def reading(self, name: str = _RUN) -> Iterator[Path]:
        try:
            yield self.folder / name
        except _DAMAGE:
            raise InputError(
                f"{self.folder / name} is damaged", hint="soe estimate --fresh starts again"
            ) from None

    def _save(self, name: str, arrays: Mapping[str, Any]) -> None:
        # np.savez would take a parameter named "file" for its own argument.
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for key, array in arrays.items():
                with archive.open(zipfile.ZipInfo(f"{key}.npy"), "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
        with self._writing():
            write_atomically(self.folder / name, content.getvalue())

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"cannot keep the chains in {self.folder}: {error.strerror}",
                hint="choose another folder with --checkpoint",
            ) from None


def _load(path: Path) -> dict[str, Tensor]:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        return dict(archive)


def named_store(folder: Path, fingerprints: dict[str, str], fresh: bool) -> Store:
    """The folder that the user named. Only `fresh` lets another run's chains be replaced."""
    store = Store(folder)
    if store.is_free() or store.holds(fingerprints) or (fresh and store.has_run()):
        return store
    if not store.has_run():
        raise InputError(f"{folder} holds other files than chains", hint="name a new folder")
    changed = listing(differences(fingerprints, store.run()["fingerprints"]))
    raise InputError(
        f"the chains in {folder} come from a run that differs in its {changed}",
        hint="name another folder with --checkpoint, or replace them with --fresh",
    )


def automatic_store(stem: str, fingerprints: dict[str, str]) -> Store:
    """STEM.chains, STEM-2.chains and so on: the one with this run, or else the first free one."""
    for folder in sorted(Path().glob("*.chains")):
        if folder.name.startswith(stem) and Store(folder).holds(fingerprints):
            return Store(folder)
    stores = (Store(Path(f"{stem}{f'-{n}' * (n > 1)}.chains")) for n in count(1))
    return next(store for store in stores if store.is_free())


def note_other_run(stem: str, chosen: Store, fingerprints: dict[str, str]) -> None:
    """Say why the chains are not in STEM.chains, lest that folder be taken for this run's."""
    first = Store(Path(f"{stem}.chains"))
    with suppress(InputError):
        if changed := differences(fingerprints, first.run()["fingerprints"]):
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
    return [part for part, digest in first.items() if second.get(part) != digest]
