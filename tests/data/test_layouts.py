"""The same data in each layout gives the likelihood that a VAR has in closed form."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import smallopen

MODEL = """var output_growth pi; varexo e u;
model; output_growth = 0.5*output_growth(-1) + e + 0.3*pi(-1); pi = 0.8*pi(-1) + u; end;
shocks; var e = 1; var u = 1; end; varobs output_growth pi;
estimated_params; stderr e, 1; end;"""
NAMES = ["output_growth", "pi"]
VALUES = np.random.default_rng(0).normal(size=(14, 2)).round(5)
VALUES[0, 0] = VALUES[5, 1] = np.nan
QUARTERS = [(1998 + (t + 2) // 4, (t + 2) % 4 + 1) for t in range(len(VALUES))]
DATES = [f"{year}Q{quarter}" for year, quarter in QUARTERS]


def exact():
    """The density of all observations at once. The lag of pi makes time's direction matter."""
    transition, size = np.array([[0.5, 0.3], [0, 0.8]]), len(VALUES)
    stationary = np.linalg.solve(np.eye(4) - np.kron(transition, transition), np.eye(2).ravel())
    lags = [np.linalg.matrix_power(transition, k) @ stationary.reshape(2, 2) for k in range(size)]
    whole = np.block(
        [[lags[s - t] if s >= t else lags[t - s].T for t in range(size)] for s in range(size)]
    )
    seen = ~np.isnan(VALUES.ravel())
    return multivariate_normal(cov=whole[np.ix_(seen, seen)]).logpdf(VALUES.ravel()[seen])


def cells(missing=""):
    return [[missing if x != x else x for x in row] for row in VALUES.tolist()]


def wide(missing="", label="{}Q{}"):
    return [[label.format(*q), *row] for q, row in zip(QUARTERS, cells(missing), strict=True)]


def long(missing=""):
    return [[row[0], name, row[j]] for j, name in enumerate(NAMES, 1) for row in wide(missing)]


def across(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def two_columns(label="{}", once=False):
    return [
        ["" if once and t and quarter > 1 else year, label.format(quarter), *row]
        for t, ((year, quarter), row) in enumerate(zip(QUARTERS, cells(), strict=True))
    ]


HEAD = ["date", *NAMES]
LAYOUTS = {
    "clean": [HEAD, *wide()],
    "newest first": [["Data Series", *NAMES], *wide("na", "{} {}Q")[::-1]],
    "sorted as text": [HEAD, *sorted(wide("...", "Q{1} {0}"))],
    "spaces, units and notes": [
        ["Table 1"],
        ["Period", "Output Growth", "PI"],
        ["Unit", "%", "% a year"],
        *wide(":"),
        [],
        ["Special value"],
        [":", "not available"],
    ],
    "year and quarter": [["Año", "Trimestre", *NAMES], *two_columns()[::-1]],
    "year written once": [["", "", *NAMES], *two_columns("Q{}", once=True)],
    "across": across([HEAD, *wide()]),
    "across, newest first": [
        ["National accounts"],
        *across(
            [["Line", 1, 2], ["Series", "Output growth", "pi"], ["Scale", 6, 6], *wide(":")[::-1]]
        ),
        [3, "other", 0, *range(len(VALUES))],
        ["Source: the office"],
    ],
    "across, years above quarters": across([["", "", *NAMES], *two_columns("Q{}", once=True)]),
    "long": [["date", "series", "value"], *long("NA")],
    "long, without missing rows": [["date", "name", "x"], *(r for r in long()[::-1] if r[2] != "")],
    "long, as SDMX": [
        ["FREQ", "INDICATOR", "TIME_PERIOD", "OBS_VALUE", "UNIT_MULT", "UPDATED"],
        ["Q", "other", "1950Q1", 7, 0, "2024-01-05"],
        *(["Q", name, date, value, 0, "2024-01-05"] for date, name, value in sorted(long())),
    ],
}


def likelihood(data):
    return smallopen.likelihood(smallopen.loads(MODEL), data=data).log_likelihood


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_as_text_and_as_a_sheet(write, layout):
    text, book = io.StringIO(), openpyxl.Workbook()
    csv.writer(text).writerows(LAYOUTS[layout])
    for row in LAYOUTS[layout]:
        book.active.append(row)
    book.save("data.xlsx")
    for name in (write(text.getvalue(), "data.csv"), "data.xlsx"):
        assert likelihood(name) == pytest.approx(exact(), abs=1e-9)


FRAME = pd.DataFrame(VALUES, pd.PeriodIndex(DATES, freq="Q"), NAMES)
FRAMES = {
    "periods": FRAME,
    "days": FRAME.to_timestamp(),
    "labels": FRAME.set_axis(DATES),
    "column": FRAME.reset_index(names="quarter"),
    "column of days": FRAME.to_timestamp().reset_index(names="when").convert_dtypes(),
    "levels": FRAME.set_axis(pd.MultiIndex.from_tuples(QUARTERS, names=["year", "quarter"])),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FRAMES)
def test_a_frame_is_dated_as_a_file_is(kind):
    frame = FRAMES[kind]
    for data in (frame, frame.iloc[::-1], dict(frame.iloc[::-1].items())):
        assert likelihood(data) == pytest.approx(exact(), abs=1e-9)
    smoothed = smallopen.smooth(smallopen.loads(MODEL), data=frame.iloc[::-1])
    assert list(smoothed.periods) == DATES
    with pytest.raises(smallopen.InputError, match="jump from 1999Q1 to 1999Q3"):
        likelihood(frame.drop(frame.index[3]))


@pytest.mark.filterwarnings("error")
def test_other_frames():
    undated = FRAME.iloc[::-1].reset_index(drop=True).iloc[::-1]
    records = pd.DataFrame(long(np.nan), columns=["date", "series", "value"])
    for data in (undated, records, FRAME.T, dict(zip(NAMES, across(cells(None)), strict=True))):
        assert likelihood(data) == pytest.approx(exact(), abs=1e-9)
    with pytest.raises(smallopen.InputError, match="different dates"):
        likelihood({"output_growth": FRAME["output_growth"], "pi": FRAME["pi"].iloc[::-1]})
