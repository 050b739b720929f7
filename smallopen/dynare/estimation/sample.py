"""The observations that the caller and the file's options select, as the filter sees them."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.data.formulas import headings_in
from smallopen.data.timeline import Timeline, ends_of
from smallopen.data.transformations import Fitted, Series, Transformer
from smallopen.dynare.estimation.data_request import DataRequest, defines_series, formulas_of
from smallopen.dynare.estimation.raw_columns import RawColumns, read_columns
from smallopen.dynare.options import Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, SoeError, UnsupportedError, counted, listing
from smallopen.estimation.posterior import Sample
from smallopen.output import provenance


def has_data(snapshot: Snapshot, request: DataRequest) -> bool:
    """Whether the caller or the file asks for any."""
    return request.is_given or bool(snapshot.options.text("datafile"))


def sample_of(snapshot: Snapshot, request: DataRequest) -> Sample:
    """The sample, which becomes part of what the result was made from."""
    formulas, options = formulas_of(snapshot, request), snapshot.options
    raw = read_columns(snapshot, request, (h for f in formulas.values() for h in headings_in(f)))
    timeline, span = raw.timeline, _chosen_span(options, request, raw.timeline)

    def evaluated(span: range) -> tuple[dict[str, Series], dict[str, Fitted]]:
        transformer = Transformer(timeline, raw.columns, span, request.fixed)
        return {name: transformer.series(f) for name, f in formulas.items()}, transformer.fitted

    has_start = options.place("first_obs") or ends_of(request.sample or ":")[0] or request.earliest
    if defines_series(snapshot, request) and not has_start:
        # Lags and differences use up the first periods.
        is_empty = np.isnan(_values_in(evaluated(span)[0], span)).all(axis=1)
        span = span[int(is_empty.argmin()) :]
    span = span[: request.periods]
    series, fitted = evaluated(span)
    _note_short_sheets(raw, span)
    _note_fixed(request.fixed, fitted)
    sample = _as_filtered(options, series, timeline, span)
    _record(snapshot, request, raw, sample, fitted)
    return sample


def _values_in(series: Mapping[str, Series], span: range) -> Matrix:
    return np.column_stack([own.values[span.start : span.stop] for own in series.values()])


def _as_filtered(
    options: Options, series: Mapping[str, Series], timeline: Timeline, span: range
) -> Sample:
    """With loglinear, prefilter and presample applied."""
    names, values, source = tuple(series), _values_in(series, span), timeline.file
    first = span.start - timeline.own.start + 1
    if empty := [n for n, column in zip(names, values.T, strict=True) if np.isnan(column).all()]:
        raise InputError(f"{source} has no observation of {listing(empty)} in the sample")
    takes_logs = options.is_on("loglinear") and not options.is_on("logdata")
    for t, j in np.argwhere(np.isinf(values) | (takes_logs & (values <= 0)))[:1].tolist():
        date = f" ({timeline.name(span[t])})" * timeline.is_dated
        raise InputError(
            f"in {source}, observation {first + t} of {names[j]}{date} is {values[t, j]:g}"
            + ", which has no logarithm" * takes_logs,
            options.place("loglinear") if takes_logs else None,
            hint="if the data are in logarithms already, add logdata" if takes_logs else None,
        )
    lines = np.array([own.removed for own in series.values()])
    if takes_logs:
        values, lines[lines.any(axis=1)] = np.log(values), np.nan
    if curved := [name for name, line in zip(names, lines, strict=True) if np.isnan(line).any()]:
        notes.note(
            f"what demean or detrend removed from {listing(curved)} is not a straight line, so "
            "smoothed and forecast series leave it out"
        )
    levels, slopes = np.where(np.isnan(lines).any(axis=1), 0, lines.T)
    means = np.nanmean(values, axis=0) * options.is_on("prefilter")
    presample = options.count("presample", 0)
    if presample >= len(values):
        raise InputError(
            f"presample leaves nothing of the {counted(len(values), 'period')}",
            options.place("presample"),
        )
    dates = timeline.periods.labels(slice(span.start, span.stop)) if timeline.is_dated else None
    removed = means + levels + slopes * (span.start - first)
    return Sample(names, values - means, removed, first, presample, dates, slopes)


def _chosen_span(options: Options, request: DataRequest, timeline: Timeline) -> range:
    """--sample takes the place of nobs, and of first_obs if it has a start."""
    own, source = timeline.own, timeline.file
    if request.sample is None:
        rows = _chosen_rows(options, len(own), source)
        if request.data is None and not options.place("nobs"):
            rows = _as_long_as_before(rows, options, source)
        return own[rows]
    replaced = ["first_obs", "nobs"] if ends_of(request.sample)[0] else ["nobs"]
    start = own.start
    if request.earliest:
        start = min(max(start, timeline.position(request.earliest)), own[-1])
        replaced = ["first_obs", "nobs"]
    elif "first_obs" not in replaced:
        start += _first_row(options, len(own), source) - 1
    if replaced := list(filter(options.place, replaced)):
        notes.note(f"--sample takes the place of the file's {listing(replaced)}")
    return timeline.span(request.sample, start)


def _first_row(options: Options, length: int, source: str) -> int:
    _require_one(options, "first_obs")
    first = options.count("first_obs", 1)
    if not 1 <= first <= length:
        raise InputError(
            f"first_obs is {first}, but {source} has {counted(length, 'period')}",
            options.place("first_obs"),
        )
    return first


def _require_one(options: Options, name: str) -> None:
    if len(options.numbers(name)) > 1:
        raise UnsupportedError(
            f"a range in {name} (recursive estimation) is not supported", options.place(name)
        )


def _chosen_rows(options: Options, length: int, source: str) -> slice:
    _require_one(options, "nobs")
    first = _first_row(options, length, source)
    count = options.count("nobs", length - first + 1)
    if not 1 <= count <= length - first + 1:
        raise InputError(
            f"nobs is {count}, but {source} has {counted(length - first + 1, 'period')}"
            + f" from first_obs={first} on" * (first > 1),
            options.place("nobs"),
        )
    return slice(first - 1, first - 1 + count)


def _as_long_as_before(rows: slice, options: Options, source: str) -> slice:
    """A command without nobs sets that option to its sample's length, which then holds."""
    count = rows.stop - rows.start
    with suppress(SoeError), notes.silenced():
        count = min(count, options.earlier_nobs() if options.earlier_nobs else count)
    if count < rows.stop - rows.start:
        notes.warn(
            f"as in Dynare, this takes only {counted(count, 'period')} of {source}, "
            "as many as the last command with data had",
            options.place("datafile"),
            hint=f"to take them all, add nobs={rows.stop - rows.start}",
        )
    return slice(rows.start, rows.start + count)


def _note_short_sheets(raw: RawColumns, span: range) -> None:
    for table in {table.file: table for table, _ in raw.columns.values()}.values():
        absent = np.flatnonzero(raw.timeline.rows_of(table)[span.start : span.stop] < 0)
        if absent.size:
            notes.warn(
                f"{table.file} lacks {counted(absent.size, 'period')} of the sample, the first "
                f"being {raw.timeline.name(span[absent[0]])}; its series are missing there",
                hint="to leave such periods out, use --sample",
            )


def _note_fixed(fixed: Mapping[str, Fitted], fitted: Mapping[str, Fitted]) -> None:
    lines = [call for call in fitted if not call.lower().startswith("cumsum")]
    if any(call in fixed for call in lines):
        notes.note("demean and detrend remove the same means and trends as in the estimate")
    if fixed and (new := [call for call in lines if call not in fixed]):
        notes.warn(f"the estimate has no {listing(new)}, so that is computed from this sample")


def _record(
    snapshot: Snapshot,
    request: DataRequest,
    raw: RawColumns,
    sample: Sample,
    fitted: Mapping[str, Fitted],
) -> None:
    """docs/formats.md describes these keys, and dynare/earlier/data.py reads them."""
    ends = sample.dates or sample.numbers.tolist()
    given: Any = request.data
    digest: str | None
    if raw.path is None:
        file, digest = None, provenance.digest_of([repr(sample.values.tolist()).encode()])
    else:
        # As it was named, but with the ending that the name may have left out.
        own = PureWindowsPath(snapshot.options.text("datafile") or "")
        file = (own if given is None else Path(given)).with_name(raw.path.name).as_posix()
        digest = provenance.digest_of_file(raw.path)
    described = {"file": file, "sheet": raw.sheet, "sample": f"{ends[0]}:{ends[-1]}"}
    further = {
        "requested_sample": f"{ends[0]}:" if request.earliest else request.sample,
        "observe": list(request.rows),
        "removed": {call: line._asdict() for call, line in fitted.items()},
    }
    data: dict[str, Any] = {**described, "digest": digest, "datafile": given is None}
    data |= {key: value for key, value in further.items() if value}
    provenance.record(data=data, series=given if raw.path is None else None)
