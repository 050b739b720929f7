"""Reading the columns that the observed series are made from, on one sheet or on several."""

from collections.abc import Hashable, Iterable, Sequence
from os import PathLike
from pathlib import Path

from smallopen import notes
from smallopen.data.formulas import Heading
from smallopen.data.frames import table_of_frame
from smallopen.data.table import DataTable, Wanted
from smallopen.data.tables import find_file, is_workbook, sheets_of
from smallopen.data.timeline import Timeline
from smallopen.dynare.data_files import read_data
from smallopen.dynare.estimation.data_request import DataRequest, defines_series
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, did_you_mean, listing
from smallopen.records import record


@record
class RawColumns:
    """`columns` gives each heading's table and its name there. Data in memory have no `path`."""

    timeline: Timeline
    columns: dict[Heading, tuple[DataTable, str]]
    path: Path | None = None
    sheet: str | None = None


def read_columns(
    snapshot: Snapshot, request: DataRequest, headings: Iterable[Heading]
) -> RawColumns:
    wanted, options = tuple(dict.fromkeys(headings)), snapshot.options
    data: Hashable = id(request.data)
    if request.data is None:
        # One name can mean other data in a scenario's folder, or after the file has saved them.
        name = _own_name(snapshot)
        saved = snapshot.workspace.saved_file(name, options.place("datafile"))
        data = saved or snapshot.program.beside(name)
    key = (wanted, data, request.sheet, options.text("xls_sheet"), options.text("xls_range"))
    if key not in request.already_read:
        request.already_read[key] = request.data, _read(snapshot, request, wanted)
    found: RawColumns = request.already_read[key][1]
    return found


def _read(snapshot: Snapshot, request: DataRequest, headings: Sequence[Heading]) -> RawColumns:
    data, reserved = request.data, snapshot.symbols.names()
    names = list(dict.fromkeys(map(str, headings)))
    if data is not None and not isinstance(data, str | PathLike):
        _require_no_sheet(request, "the data are")
        table = table_of_frame(data, Wanted(names, reserved=reserved))
        return RawColumns(Timeline.of(table), {h: (table, str(h)) for h in headings})
    options = snapshot.options
    place = options.place("datafile") if data is None else None
    if data is None and (saved := snapshot.workspace.saved_file(_own_name(snapshot), place)):
        _require_no_sheet(request, f"{saved[0]} is")
        table = read_data(Path(saved[0]), names, reserved=reserved, place=place, content=saved[1])
        return RawColumns(Timeline.of(table), {h: (table, str(h)) for h in headings})
    path = find_file(
        snapshot.program.beside(_own_name(snapshot)) if data is None else Path(data), place
    )
    sheet, cell_range = None, None
    if is_workbook(path):
        # A sheet and a range describe the file's own workbook, or another that stands in for it.
        sheet, cell_range = request.sheet or options.text("xls_sheet"), options.text("xls_range")
    else:
        _require_no_sheet(request, f"{path} is")

    def read(names: Iterable[str], title: str | None) -> DataTable:
        return read_data(
            path,
            list(dict.fromkeys(names)),
            reserved=reserved,
            sheet=title,
            cell_range=cell_range if title == sheet else None,
            place=place,
        )

    titles = sheets_of(path) if is_workbook(path) and defines_series(snapshot, request) else []
    places = {heading: _on_sheet(heading, titles) for heading in headings}
    tables: dict[str | None, DataTable] = {}
    for title in dict.fromkeys(
        [*[None] * (sheet is not None), *(h.sheet for h in places.values())]
    ):
        try:
            tables[title] = read(
                (h.name for h in places.values() if h.sheet == title), title or sheet
            )
        except InputError as error:
            strays = [h.sheet for h in headings if h.sheet and places[h].sheet == title is None]
            raise _without_sheet(path, strays[0], titles) if strays and titles else error from None
    main = tables.get(None)
    if main and sheet is None and len(titles) > 1:
        notes.note(f"the columns are taken from {main.file}", hint="choose another with --sheet")
    timeline = Timeline.of(main, [table for title, table in tables.items() if title])
    columns = {heading: (tables[at.sheet], at.name) for heading, at in places.items()}
    return RawColumns(timeline, columns, path, sheet)


def _own_name(snapshot: Snapshot) -> str:
    named = snapshot.options.text("datafile")
    if named is None:
        raise InputError("there are no data", hint="name a file with --data, or with datafile=")
    return named


def _on_sheet(heading: Heading, titles: list[str]) -> Heading:
    """Where a column is. If no sheet has the name before the dot, the dot is part of a heading."""
    text = str(heading)
    for title in titles:
        for prefix in (f"{title}.", f"{title.replace(' ', '_')}."):
            if text.lower().startswith(prefix.lower()) and len(text) > len(prefix):
                return Heading(text[len(prefix) :], title)
    return Heading(text)


def _without_sheet(path: Path, sheet: str, titles: list[str]) -> InputError:
    hint = did_you_mean(sheet, titles) or f"its sheets are {listing(titles)}"
    return InputError(f"{path} has no sheet {sheet}", hint=hint)


def _require_no_sheet(request: DataRequest, subject: str) -> None:
    if request.sheet is not None:
        raise InputError(f"{subject} not a workbook, so there is no sheet {request.sheet}")
