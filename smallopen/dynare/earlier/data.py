"""The data of an earlier estimation: its file, sheet, sample and formulas."""

import shlex
from dataclasses import replace
from os import PathLike
from pathlib import Path

from smallopen import notes
from smallopen.data.tables import is_workbook
from smallopen.data.timeline import ends_of
from smallopen.data.transformations import Fitted
from smallopen.dynare.estimation.data_request import Data, DataRequest
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, listing
from smallopen.output import provenance
from smallopen.output.provenance import StoredSource


def with_earlier_data(stored: StoredSource, snapshot: Snapshot, given: DataRequest) -> DataRequest:
    """What the caller gives, and for the rest what the estimation had."""
    if "data" not in stored.made_from.facts:
        return given
    data = _found_again(stored, snapshot) if given.data is None else given.data
    request, flags = replace(given, data=data, fixed=_removed(stored)), []
    sheet = stored.fact("data", "sheet", str)
    has_sheets = data is None or (isinstance(data, str | PathLike) and is_workbook(Path(data)))
    if (
        given.sheet is None
        and has_sheets
        and sheet not in (None, snapshot.options.text("xls_sheet"))
    ):
        request = replace(request, sheet=sheet)
        flags.append(f"--sheet {shlex.quote(sheet)}")
    if given.sample is None and (sample := stored.fact("data", "requested_sample", str)):
        if given.data is not None and not _is_same(stored, given.data):
            # Other data are most likely later ones, which are meant to be used to their end.
            start = ends_of(sample)[0]
            request, sample = replace(request, sample=":", earliest=start or None), f"{start}:"
            notes.note(
                f"these data differ from those of {stored.name}, so the sample runs to their end"
            )
        else:
            request = replace(request, sample=sample)
        flags += [f"--sample {shlex.quote(sample)}"] * (sample != ":")
    rows = stored.fact("data", "observe", list) or []
    if not all(isinstance(row, str) for row in rows):
        raise stored.damaged("observe")
    if rows and not given.rows:
        request = replace(request, observe=rows)
        flags.append(f"--observe for {listing(row.partition('=')[0].strip() for row in rows)}")
    elif rows and _without_spaces(rows) != _without_spaces(given.rows):
        notes.warn(f"{stored.name} was made with other --observe rows than these", details=rows)
    if flags:
        notes.note(f"using {' '.join(flags)}, as {stored.name} did")
    return request


def _without_spaces(rows: list[str] | tuple[str, ...]) -> set[str]:
    return {"".join(row.split()) for row in rows}


def _is_same(stored: StoredSource, data: Data) -> bool:
    if not isinstance(data, str | PathLike):
        return data is stored.made_from.facts.get("series")
    return bool(provenance.digest_of_file(Path(data)) == stored.fact("data", "digest", str))


def _removed(stored: StoredSource) -> dict[str, Fitted]:
    found = {}
    for call, line in (stored.fact("data", "removed", dict) or {}).items():
        match line:
            case {"start": str(start), "level": int() | float(), "slope": int() | float()} if (
                abs(line["level"]) < 1e300 and abs(line["slope"]) < 1e300
            ):
                found[call] = Fitted(start, float(line["level"]), float(line["slope"]))
            case _:
                raise stored.damaged("removed")
    return found


def _found_again(stored: StoredSource, snapshot: Snapshot) -> Data | None:
    """None where the model's own datafile is the one."""
    name, folder = stored.name, stored.folder
    file, digest = stored.fact("data", "file", str), stored.fact("data", "digest", str)
    series: Data | None = stored.made_from.facts.get("series")
    if series is not None:
        notes.note(f"using the data of {name}")
        return series
    if file is None or digest is None:
        raise InputError(
            f"{name} was made from data that were not read from a file",
            hint="give them with --data",
        )
    own, beside = snapshot.options.text("datafile"), snapshot.program.beside(file)
    is_own = own is not None and snapshot.program.beside(own) in (beside, beside.with_suffix(""))
    # The file was named from the folder of that run, which may not be this one.
    places = [Path(file), *(at / file for at in (folder / "_").absolute().parents), beside]
    places += [folder / Path(file).name, beside.parent / Path(file).name]
    if was_datafile := stored.fact("data", "datafile", bool):
        places = [beside] if is_own else [beside, *places]
    found = {path: mark for path in places if (mark := provenance.digest_of_file(path))}
    if not found:
        raise InputError(
            f"{name} was made from {file}, which is not here", hint="name the data with --data"
        )
    path = next((path for path in found if found[path] == digest), next(iter(found)))
    if found[path] != digest:
        notes.warn(f"{path} has changed since {name} was made from it")
    if is_own and was_datafile:
        return None
    notes.note(f"using the data {path}, as {name} did")
    return path
