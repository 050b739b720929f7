import csv
import json
import math
import re
from pathlib import Path

import pytest

from smallopen.output.chart import Chart, Curve, Panel
from smallopen.replications import running
from smallopen.replications.report import Report
from smallopen.replications.targets import parse_paper

PAPER = """
format_version = 1
title = "A <b>bold</b> paper"
reference = "Made up."
sources = "Made up too."
findings = ["Less < more."]

[figures]
line = 'A "line"'

[tables.main]
title = "Main"
tolerance = 0.1

[tables.main.items]
x = {{ {} }}
"""


def replication_of(target, value):
    report = Report(parse_paper("made_up", PAPER.format(target)))
    report.table("main", {"x": value})
    report.figure("line", Chart("Line", [Panel("", [Curve([0, 1], [0, 1])])]))
    return report.finished()


@pytest.mark.parametrize(
    ("target", "value", "agrees", "verdict"),
    [
        ("published = 1", 1.09, True, "agrees"),
        ("published = 1", 1.11, False, "FAILS"),
        ("published = 1", math.nan, False, "FAILS"),
        ("published = -2, relative_tolerance = 0.1", -2.29, True, "agrees"),
        ("published = -2, relative_tolerance = 0.1", -2.31, False, "FAILS"),
        ("published = 1, independent = 1.05", 1.06, True, "FAILS"),
        ("published = 1, independent = 2", 2, False, "FAILS"),
        ("published = 1, note = 'Why.'", 2, False, "FAILS"),
        ("published = 1, independent = 2, note = 'Why.'", 2, False, "explained"),
        ("published = 1, independent = 2, note = 'Why.'", 2.001, False, "FAILS"),
        ("published = 1, independent = 2, note = 'Why.'", math.nan, False, "FAILS"),
        ("independent = 2", 2.00001, True, "agrees"),
        ("independent = 2", 2.01, False, "FAILS"),
        ("independent = 2, independent_tolerance = 0.02", 2.01, True, "agrees"),
    ],
)
def test_verdicts(target, value, agrees, verdict):
    replication = replication_of(target, value)
    (row,) = replication.rows if "published" in target else replication.checks
    assert (row.agrees, row.verdict) == (agrees, verdict)
    assert replication.passed == (verdict != "FAILS")
    assert bool(row.note) == (verdict != "agrees")


def test_a_script_must_compute_exactly_what_is_expected():
    report = Report(parse_paper("made_up", PAPER.format("published = 1")))
    with pytest.raises(ValueError, match="'x', 'y'"):
        report.table("main", {"y": 1})
    with pytest.raises(KeyError):
        report.finished()


@pytest.mark.parametrize(("value", "status"), [(2, 0), (3, 1)])
def test_the_exit_status_is_one_only_for_what_is_not_explained(soe, monkeypatch, value, status):
    replication = replication_of("published = 1, independent = 2, note = 'Why.'", value)
    monkeypatch.setattr(running, "_computed", lambda paper, progress: replication)
    outcome = soe("replicate", "sgu", "-f", "json")
    (row,) = outcome.json["rows"]
    assert outcome.status == status
    expected = {"item": "Main: x", "published": 1, "computed": value, "tolerance": 0.1}
    assert row.items() >= (expected | {"agrees": False}).items()


def test_the_page_stands_alone_and_escapes_text():
    replication_of("published = 1", 5).save_all("deep/er")
    page = Path("deep/er/index.html").read_text(encoding="utf-8")
    assert "A &lt;b&gt;bold&lt;/b&gt; paper" in page
    assert 'alt="A &quot;line&quot;"' in page
    assert '<tr class="fails">' in page
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert {link.partition(",")[0] for link in links if link[0] != "#"} == {"data:image/png;base64"}


def test_output_dir_holds_every_table_and_figure(soe, monkeypatch):
    replication = replication_of("published = 1", 1.05)
    monkeypatch.setattr(running, "_computed", lambda paper, progress: replication)
    assert soe("replicate", "sgu", "--output-dir", "out").status == 0
    names = {path.name for path in Path("out").iterdir()}
    assert names == {"index.html", "results.json", "main.csv", "main.tex", "line.png", "line.pdf"}
    assert json.loads(Path("out/results.json").read_text())["passed"] is True
    (row,) = csv.DictReader(Path("out/main.csv").read_text().splitlines())
    assert (row["computed"], row["agrees"], row["independent"]) == ("1.05", "true", "")


def test_without_a_name_the_papers_are_listed(soe):
    names = [paper["name"] for paper in soe("replicate", "-f", "json").json["papers"]]
    assert names == ["engel", "gali_monacelli", "heresi_parrado", "sgu"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["heresi"], "there is no replication of heresi"),
        (["../papers/sgu"], "there is no replication of"),
        (["gali_monaceli"], "did you mean gali_monacelli?"),
        (["--output-dir", "out"], "needs a paper's name"),
        (["sgu", "--output-dir", "taken/out"], "cannot make the folder"),
    ],
)
def test_bad_usage(soe, write, arguments, message):
    write("", "taken")
    outcome = soe("replicate", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
