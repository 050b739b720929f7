"""Figures, workbooks and pages."""

import re
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pytest

import smallopen
from smallopen.output.time_axis import Dates

HOSTILE = "=1+1 <b>$x$ & co"
MODEL = f"""var y (long_name='{HOSTILE}', unit='% a year') z (long_name='Level'); varexo e;
model; y = 0.5*y(-1) + e; z = y/3; end; shocks; var e = 1; end;
"""


def many(variables, shocks):
    names, drivers = [f"y{i}" for i in range(variables)], [f"e{i}" for i in range(shocks)]
    equations = "".join(f"{name} = 0.5*{name}(-1) + {'+'.join(drivers)};" for name in names)
    sizes = "".join(f"var {name} = 1;" for name in drivers)
    declarations = f"var {' '.join(names)}; varexo {' '.join(drivers)};"
    return f"{declarations} model; {equations} end; shocks; {sizes} end;"


def test_the_options_shape_the_figure(write):
    style = write("axes.facecolor: yellow\naxes.prop_cycle: cycler(color=['red'])", "own.mplstyle")
    responses = smallopen.loads(MODEL).solve().irf()
    figure = responses.plot(title="Mine", columns=1, figure_size="6x4", style=style)
    first, second = figure.axes
    assert (
        tuple(figure.get_size_inches()) == (6, 4)
        and figure.subfigs[0].get_suptitle().strip() == "Mine"
    )
    assert (first.get_title(), first.get_ylabel(), second.get_title()) == (
        HOSTILE,
        "% a year",
        "Level",
    )
    assert first.get_subplotspec().get_geometry()[:2] == (2, 1)
    assert first.get_facecolor() == (1, 1, 0, 1) and first.lines[-1].get_color() == "red"


def test_a_tall_figure_has_pages_or_warns(soe, write):
    flags = ["irf", write(many(1, 5)), "--periods", 3, "--plot"]
    assert soe(*flags, "a.pdf").err == ""
    assert len(re.findall(rb"/Type /Page\b", Path("a.pdf").read_bytes())) == 2
    assert "too tall for a page" in soe(*flags, "a.svg").err


def test_dates_are_round_years_or_else_periods():
    quarters = [f"{year}Q{quarter}" for year in range(1998, 2012) for quarter in range(1, 5)]
    assert Dates(quarters, -3).ticks(1.7) == {5: "2000", 25: "2005", 45: "2010"}
    assert Dates(quarters[:4]).ticks(1.5) == {0: "1998Q1", 2: "1998Q3"}


def test_digits(soe, write):
    """The std of y is 1/sqrt(0.75) = 1.1547."""
    assert " 1.15\n" in re.sub(" +\n", "\n", soe("moments", write(MODEL), "--digits", 3).out)


def test_a_workbook_has_numbers_and_text(soe, write):
    write(MODEL)
    for name in ("a.xlsx", "b.xlsx"):
        soe("steady", "model.mod", "-o", name)
    assert Path("a.xlsx").read_bytes() == Path("b.xlsx").read_bytes()
    described = openpyxl.load_workbook("a.xlsx")["Steady state"]["D2"]
    assert (described.value, described.data_type) == (HOSTILE, "s")
    soe("irf", "model.mod", "--digits", 2, "-o", "a.xlsx")
    impact = openpyxl.load_workbook("a.xlsx")["Responses to e"]["C2"]
    assert (impact.value, impact.number_format) == (pytest.approx(1 / 3), "0.00")


def test_a_workbook_leaves_nothing_out():
    solution = smallopen.loads(many(25, 1)).solve()
    smallopen.Comparison({"a": solution.irf(), "b": solution.irf()}).save("irf.xlsx")
    solution.moments().save("moments.xlsx")
    sheets = (
        openpyxl.load_workbook("irf.xlsx").active,
        openpyxl.load_workbook("moments.xlsx")["Correlations"],
    )
    assert [(sheet.max_row, sheet.max_column) for sheet in sheets] == [(41, 51), (26, 26)]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_a_page_stands_alone(soe, write):
    write(MODEL + "stoch_simul(order=1, irf=3);")
    soe("irf", "model.mod", "--title", "<i>Memo", "-o", "a.html")
    soe("run", "model.mod", "--title", "<i>Memo", "--output-dir", "out")
    for page in map(Page, ("a.html", "out/index.html")):
        assert "table" in page.tags and not {"b", "i", "script", "link"} & set(page.tags)
        assert {HOSTILE, "<i>Memo"} <= set(page.texts)
        assert [link[:22] for link in page.links] == ["data:image/png;base64,"]


def test_the_steady_state_of_sgu_says_something(soe):
    assert re.search(r"^C +0\.\d+ +Consumption$", soe("solve", "sgu").out, re.MULTILINE)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--title Memo", "none is drawn"),
        ("--digits 3 -f json", "full precision"),
        ("--plot a.png --figure-size 6", "as in 6x4"),
        ("--plot a.png --figure-size 600x400", "from 1 to 100 inches"),
        ("--plot a.png --style ggplt", "did you mean ggplot"),
        ("--plot a.png --style model.mod", "style model.mod"),
    ],
)
def test_slips_are_named(flags, words, soe, write):
    done = soe("irf", write(MODEL), *flags.split())
    assert done.status == 2 and words in done.err
