"""Observed series from raw columns. Expected values are numpy's, in an AR(1)'s closed form."""

import json

import numpy as np
import pytest
from openpyxl import Workbook
from pytest import approx

import smallopen
from smallopen import notes

GDP = np.array([100, 101.5, 102.1, 104, 104.2, 106.3, 107, 107.4, 109.9, 110.2, 112, 113.1])
RATE = np.array([0.2, 0.5, 0.1, -0.3, 0.4, 0.6, 0.3, -0.2, 0.1, 0.7, 0.2, 0.5, 0.3, -0.1])
"""It begins two quarters before GDP."""
GROWTH = 100 * np.diff(np.log(GDP))
QUARTERS = [f"{year}Q{q}" for year in range(1990, 1995) for q in (1, 2, 3, 4)][2:]


def save(name="raw.xlsx", gdp=GDP, start=0):
    book = Workbook()
    book.active.title = "Notes"
    book.active.append(["Made for a test"])
    home, abroad = book.create_sheet("HOME"), book.create_sheet("NEW ZEALAND")
    home.append(["date", "GDP", "Real GDP", "gdp.real"])
    for date, value in zip(QUARTERS[2:], gdp, strict=False):
        home.append([date, value, value, value])
    abroad.append(["date", "r", "Bank rate"])
    for date, value in list(zip(QUARTERS, RATE, strict=False))[start:][::-1]:
        abroad.append([date, value, value])
    book.save(name)


@pytest.fixture
def fit(ar, soe):
    save()

    def call(formula, *flags, command="likelihood", **parts):
        data = ("--data", "raw.xlsx", "--sheet", "HOME", "--observe", f"y={formula}")
        return soe(command, ar.file(**parts), *data, *flags, "-f", "json")

    return call


def detrended(series):
    t = np.arange(len(series))
    return series - np.polyval(np.polyfit(t, series, 1), t)


@pytest.mark.parametrize(
    ("formula", "sample", "series"),
    [
        ("100*diff(log(GDP))", ":", GROWTH),
        ("demean(100*diff(log(GDP)))", "1992Q1:1993Q2", GROWTH[3:9] - GROWTH[3:9].mean()),
        ("detrend(GDP)", "1992:", detrended(GDP[4:])),
        ('"Real GDP"/"Real GDP"(-4)', ":1993Q1", GDP[4:9] / GDP[:5]),
        ("max(gdp.real - 104, 0)/10", "1991Q1:1992", np.maximum(GDP[:8] - 104, 0) / 10),
        ('"NEW ZEALAND".r(-2) + 0*GDP', ":", RATE[:12]),
        ('NEW_ZEALAND."Bank rate"', ":", RATE[2:]),
        ("cumsum(NEW_ZEALAND.r)", "1992Q1:", np.cumsum(RATE)[6:]),
    ],
)
def test_formulas(ar, fit, formula, sample, series):
    found = fit(formula, "--sample", sample).json["log_likelihood"]
    assert found == approx(ar.terms(series=series).sum())


@pytest.mark.parametrize(
    ("formula", "flags", "message"),
    [
        ("GPD", (), "no series named GPD"),
        ("NEW_ZEELAND.r", (), "no sheet NEW_ZEELAND"),
        ("log(NEW_ZEALAND.r)", (), "sheet NEW ZEALAND, row 12, column B"),
        ("log(GDP - 102)", ("--sample", "1991Q2:"), "is undefined in 1991Q2"),
        ("GDP", ("--sample", "1990Q4:"), "its periods are 1991Q1:1993Q4"),
        ("GDP", ("--sample", ":1994Q1"), "has no period 1994Q1"),
        ("GDP", ("--sample", "1993Q1:1992Q1"), "before it begins"),
        ("GDP", ("--sample", "1992Q1"), "FIRST:LAST"),
        ("GDP", ("--sample", "3:8"), "3 is not a period"),
        ("demaen(GDP)", (), "did you mean demean?"),
        ("diff(GDP, 4)", (), "GDP - GDP(-4)"),
        ("3", (), "reads no column"),
        ("GDP", ("--observe", "y"), "names y twice"),
        ("GDP", ("--data", "data.csv"), "not a workbook"),
    ],
)
def test_faults_are_named(fit, formula, flags, message):
    outcome = fit(formula, *flags)
    assert outcome.status == 2 and message in outcome.err


def test_a_fault_outside_the_sample_does_no_harm(ar, fit):
    found = fit("log(GDP - 102)", "--sample", "1991Q3:").json["log_likelihood"]
    assert found == approx(ar.terms(series=np.log(GDP[2:] - 102)).sum())


def test_a_sum_does_not_pass_a_gap(ar):
    with pytest.raises(smallopen.InputError, match="cannot go past observation 2"):
        model = smallopen.load(ar.file())
        smallopen.likelihood(model, data={"x": [1, np.nan, 2]}, observe={"y": "cumsum(x)"})


@pytest.mark.parametrize(
    ("formula", "series", "factor", "degree"),
    [
        ("demean(GDP)/10", GDP / 10, 1, 0),
        ("-2*detrend(GDP)", GDP, -2, 1),
        ("diff(detrend(GDP)) + 0*GDP(-1)", None, 1, 1),
    ],
)
def test_what_was_removed_is_put_back(fit, formula, series, factor, degree):
    if series is None:
        series, line = np.diff(GDP), [np.polyfit(np.arange(11), GDP[1:], 1)[0]]
    else:
        series = factor * series
        line = np.polyfit(np.arange(12), series, degree)
    last = len(series) - 1
    ahead = np.polyval(line, last + 1) + 0.5 * (series[-1] - np.polyval(line, last))
    assert fit(formula, command="smooth").json["smoothed"]["y"] == approx(series)
    assert fit(formula, command="forecast").json["forecast"]["y"][0] == approx(ahead)


def test_an_estimate_keeps_its_trend_on_later_data(fit, soe, write):
    save(gdp=np.append(GDP, [120, 121]), name="later.xlsx")
    rows = "rho, beta_pdf, 0.5, 0.2;"
    flags = ("--sample", "1991Q3:1993Q2", "--draws", 0)
    found = fit("detrend(GDP)", *flags, command="estimate", rows=rows).json
    rho, line = found["mode"]["rho"], np.polyfit(np.arange(2, 10), GDP[2:10], 1)
    command = ("forecast", "model.mod", "--values", write(json.dumps(found), "found.json"))
    for more, t, value in (((), 9, GDP[9]), (("--data", "later.xlsx"), 13, 121)):
        expected = np.polyval(line, t + 1) + rho * (value - np.polyval(line, t))
        assert soe(*command, *more, "-f", "json").json["forecast"]["y"][0] == approx(expected)


def test_an_estimate_keeps_the_start_of_a_sum(fit, soe, write):
    save("short.xlsx", start=1)
    rows = "rho, beta_pdf, 0.5, 0.2;"
    found = fit("demean(cumsum(NEW_ZEALAND.r))", "--draws", 0, command="estimate", rows=rows)
    values = write(found.out, "found.json")
    outcome = soe("likelihood", "model.mod", "--values", values, "--data", "short.xlsx")
    assert outcome.status == 2 and "starts in 1990Q3" in outcome.err


def test_the_block_and_the_errors_of_other_series(ar, soe, write):
    save()
    text = ar.text.replace("var y;", "var y z;").replace("end;\nsteady", "z = y; end;\nsteady")
    text = text.replace("y = mu; end", "y = mu; z = mu; end").replace("varobs y", "varobs y z")
    more = """shocks; var z; stderr 1; end; estimated_params; stderr z, 1; end;
        observables; y = demean(100*diff(log("Real GDP"))); // growth
        end; estimation(datafile='raw.xlsx', xls_sheet=HOME, first_obs=3);"""
    found = soe("likelihood", write(text + more), "-f", "json").json
    assert found["values"] == {}
    assert found["log_likelihood"] == approx(ar.terms(series=GROWTH[1:] - GROWTH[1:].mean()).sum())


def test_rows_of_undated_data_in_python(ar):
    model = smallopen.load(ar.file(options="first_obs=2, nobs=3"))
    with notes.silenced():
        found = [smallopen.likelihood(model, sample=s).log_likelihood for s in ("4:9", ":9")]
    assert found == approx([ar.terms(series=ar.series[at:9]).sum() for at in (3, 1)])
