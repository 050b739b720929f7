"""An estimate brings its data and overrides along. Expected values are an AR(1)'s closed forms."""

import json
from pathlib import Path

import pytest

import smallopen
from smallopen import notes

ROWS = "rho, beta_pdf, 0.5, 0.2;"
MINE = [2.1, 2.4, 1.7, 1.5, 2.2, 2.9]


@pytest.fixture
def estimated(ar, soe, write):
    """The mode of rho, from other data than the file's and with mu = 2."""
    write("y\n" + "\n".join(map(str, MINE)), "raw/mine.csv")
    flags = ("--data", "raw/mine.csv", "--set", "mu=2", "--draws", 20, "--chains", 1)
    soe("estimate", ar.file(ROWS), *flags, "-o", write("", "out/mine.json"))
    return json.loads(Path("out/mine.json").read_text())["mode"]["rho"]


def ahead(soe, *flags, model="model.mod"):
    outcome = soe("forecast", model, *flags, "-f", "json")
    return outcome.json["forecast"]["y"][0], outcome.err


def test_values_bring_data_and_overrides(soe, estimated, monkeypatch):
    expected = pytest.approx(2 + estimated * (MINE[-1] - 2))
    found, said = ahead(soe, "--values", "out/mine.json")
    assert found == expected and "--set mu=2" in said and "mine.csv" in said
    assert "warning" not in said
    monkeypatch.chdir("out")
    assert ahead(soe, "--values", "mine.json", model="../model.mod")[0] == expected


def test_chains_bring_them_too(soe, estimated):
    mean = json.loads(Path("out/mine.json").read_text())["posterior"]["rho"]["mean"]
    found, said = ahead(soe, "--posterior", "model.chains")
    assert found == pytest.approx(2 + mean * (MINE[-1] - 2)) and "drawn with other" not in said


def test_a_flag_wins(ar, soe, estimated):
    found, said = ahead(soe, "--values", "out/mine.json", "--set", "mu=1", "--data", "data.csv")
    assert found == pytest.approx(1 + estimated * (ar.series[-1] - 1))
    assert "warning: out/mine.json was made with mu=2, and here mu is 1" in said


def test_data_that_have_changed_or_gone(soe, write, estimated):
    write("y\n1\n3\n", "raw/mine.csv")
    found, said = ahead(soe, "--values", "out/mine.json")
    assert found == pytest.approx(2 + estimated) and "has changed" in said
    Path("raw/mine.csv").unlink()
    outcome = soe("forecast", "model.mod", "--values", "out/mine.json")
    assert outcome.status == 2 and "raw/mine.csv, which is not here" in outcome.err


def test_a_macro_that_the_file_cannot_do_without(ar, soe, write):
    model = write(Path(ar.file(ROWS)).read_text().replace("+ e;", "+ @{G}*e;"))
    soe("estimate", model, "-D", "G=3", "--draws", 20, "--chains", 1, "-o", "found.json")
    for flags in (("--values", "found.json"), ("--posterior", "model.chains")):
        found = soe("irf", model, *flags, "-f", "json").json
        assert found["irf"]["e"]["y"][0] == pytest.approx(3 * 0.6)
        assert found["source"]["overrides"]["macros"] == {"G": "3"}


def test_series_given_in_python(ar, soe):
    model = smallopen.load(ar.file(ROWS))
    with notes.silenced():
        found = smallopen.estimate(model.vary(mu=2), data={"y": MINE}, draws=0)
        fit = smallopen.likelihood(model, values=found).log_likelihood
    assert fit == pytest.approx(ar.terms(found.mode["rho"], 2, series=MINE).sum())
    found.save("found.json")
    assert "not read from a file" in soe("likelihood", "model.mod", "--values", "found.json").err


@pytest.mark.parametrize("source", [{"overrides": 1}, {"overrides": {"parameters": {"mu": "x"}}}])
def test_a_damaged_source(ar, soe, write, source):
    values = write(json.dumps({"mode": {"rho": 0.5}, "source": source}), "values.json")
    assert soe("likelihood", ar.file(ROWS), "--values", values).status == 2
