"""Every expected value is the one that the test itself wrote into the file."""

import datetime
import tracemalloc
import zipfile
from pathlib import Path
from unittest import mock

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from smallopen import notes
from smallopen.dynare.data_files import read_data
from smallopen.dynare.shock_files import read_shocks
from smallopen.errors import InputError, UnsupportedError

Y, PI = [1.5, -2.25, 1234.5], [0.125, np.nan, 3.0]


def read(name, names=("y", "pi"), **options):
    return read_data(Path(name), names, **options)


def assert_usual(table):
    np.testing.assert_array_equal(table.columns["y"], Y)
    np.testing.assert_array_equal(table.columns["pi"], PI)


def workbook(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save("data.xlsx")
    return "data.xlsx"


@pytest.mark.parametrize(
    "content",
    [
        "y,pi\n1.5,0.125\n-2.25,\n1234.5,3",
        "PI ,Y,remark\r\n.125,1.5,a\r\n\r\nNA,−2.25,b\r\n3,1.2345e3,c\r\n,,\r\n",
        "y;pi\n1,5;0,125\n-2,25;#N/A\n1.234,5;3\n",
        'Output, prices\n\n"y", "pi"\n"1.5", "0.125"\n-2.25, NaN\n"1,234.5", 3\nSource: us\n',
        "sep=|\ny|pi\n1.5|0.125\n-2.25|.\n1234.5|3\n",
        "# y,pi\n1.5,0.125\n-2.25,nan\n1234.5,3\n",
        "  y   pi\n 1.5 0.125\n-2.25  nan\n1234.5  3\n",
        "y\tpi\n1.5\t0.125\n-2.25\t\n1234.5\t3\n".encode("utf-16"),
        "año;y;pi\n1991;1,5;0,125\n1992;-2,25;\n1993;1\xa0234,5;3\n".encode("cp1252"),
        "date,y,pi\n1991Q4,1.5,0.125\n,,\n1992Q1,-2.25,\n1992Q2,1234.5,3\n",
        "vintage,date,y,pi\n2020M1,1991,1.5,0.125\n2020M1,1992,-2.25,\n2020M1,1993,1234.5,3\n",
    ],
)
def test_text_as_people_save_it(write, content):
    assert_usual(read(write(content, "data.csv")))


@pytest.mark.parametrize(
    "labels",
    [
        "1991Q3|1991Q4|1992Q1",
        "1991-q3|1991-q4|1992-q1",
        "Q3 1991|Q4 1991|Q1 1992",
        "1991:III|1991:IV|1992:I",
        "1991-09-30|1991-12-31|1992-03-31",
        "01/07/1991|01/10/1991|01/01/1992",
        "7/1/1991|10/1/1991|1/1/1992",
        "Jul-91|Oct-91|Jan-92",
        "33420|33512|33604",
        "19913|19914|19921",
        "1991 3Q|1991 4Q|1992 1Q",
        "19913Q|19914Q|19921Q",
        "1991 Sep|1991 Dec|1992 Mar",
        "Q3-91|Q4-91|Q1-92",
        "3Q91|4Q91|1Q92",
        "91Q3|91Q4|92Q1",
        "III.1991|IV.1991|I.1992",
        "sept.1991|dic.1991|mar.1992",
        "août 1991|novembre 1991|févr. 1992",
        "3rd quarter 1991|4th quarter 1991|1st quarter 1992",
        "1991Q3|1991Q4 (r)|1992Q1*",
        "19910930|19911231|19920331",
    ],
)
def test_dates(write, labels):
    rows = [f"{label},{number}\n" for number, label in enumerate(labels.split("|"))]
    for body in (rows, rows[::-1]):
        table = read(write("".join(["date,y\n", *body]), "data.csv"), ["y"])
        assert table.dates == ("1991Q3", "1991Q4", "1992Q1")
        assert table.columns["y"].tolist() == [0, 1, 2]


@pytest.mark.parametrize("heading", ["Año", "Data Series"])
@pytest.mark.parametrize("label", ["{}", "YR{}", "{0} [YR{0}]"])
def test_years_newest_first(write, heading, label):
    rows = "".join(f"{label.format(2010 + n)},{n}\n" for n in (2, 1, 0))
    table = read(write(f"{heading},y\n{rows}", "data.csv"), ["y"])
    assert (table.dates, table.columns["y"].tolist()) == (("2010", "2011", "2012"), [0, 1, 2])


@pytest.mark.parametrize(
    "content",
    [
        "when,y\nwinter 92,1\nautumn 91,2\n",
        "when,y\nQ2,1\nQ1,2\n",
        "quarter,y\n4,1\n1,2\n2,3\n",
        "t,y\n0.3,1\n0.1,2\n0.2,3\n",
        "id,y\n2,1\n1,2\n",
        "series,winter 92,autumn 91\ny,1,2\n",
    ],
)
def test_dates_that_cannot_be_read_get_a_warning(write, content):
    with notes.collected() as messages:
        assert read(write(content, "data.csv"), ["y"]).columns["y"].tolist()[:2] == [1, 2]
    assert ["does not know dates like" in message.message for message in messages] == [True]


@pytest.mark.parametrize(
    "footer",
    [
        "Provisional,,",
        "(1) revised,,",
        ",,\nSpecial value\n:,not available",
        "Source: the central bank, 2024",
        "1/ In percent, at annual rates, adjusted",
    ],
)
@pytest.mark.parametrize("labels", [("1991", "1992", "1993"), ("a", "b", "c")])
def test_footnotes_are_no_periods(write, footer, labels):
    text = ",y,pi\n{},1.5,0.125\n{},-2.25,:\n{},1234.5,3\n".format(*labels)
    assert_usual(read(write(text + footer, "data.csv")))


def test_a_long_file_takes_a_few_times_its_size(write):
    rows = (f"{t},{t / 7:.12f},{t / 3:.12f},{t / 9:.12f},{t / 11:.30f}\n" for t in range(12_000))
    text = "t,y,pi,other,more\n" + "".join(rows)
    name = write(text, "data.csv")
    tracemalloc.start()
    with mock.patch("smallopen.data.tables.MOST_BYTES", len(text)):
        table = read(name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(table.columns["pi"], np.arange(12_000) / 3, atol=1e-11)
    assert peak < 5 * len(text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('y,pi\n"1,234",2\n', "row 2, column A: y is '1,234', which could mean 1.234 or 1234"),
        ("y;pi\n0.5;1\n1,234;2\n", "row 3, column A: y is '1,234', which could mean"),
        ("y;pi\n0,5;1\n1.234;2\n", "row 3, column A: y is '1.234', which could mean"),
        ("y,pi\n1,5,2,5\n", "row 2: this row has 4 cells"),
        ("y,pi\n1,2\n3\n", "row 3: this row has 1 cell"),
        ("y,pi\n1,2%\n", "row 2, column B: pi is '2%'"),
        ("y,pi\n1,2¹\n", "row 2, column B"),
        ("y,pi\n1,2\n#DIV/0!,\n", "row 3, column A"),
        ("y,pi\n1,1e999\n", "not a finite number"),
        ("t,y,pi\n1991Q1,1,2\n,,\n1991Q3,1,2\n", "row 4, column A: the dates jump from 1991Q1"),
        ("t,y,pi\n1991Q4,1,2\n1991Q3,1,2\n1991Q1,1,2\n", "jump from 1991Q1 to 1991Q3"),
        ("t,y,pi\n1,1,2\n3,1,2\n2,1,2\n", "row 4, column A: the dates go from '3' to '2'"),
        ("year,y,pi\n1992,1,2\n1992,1,2\n1991,1,2\n1991,1,2\n", "leaves the order in doubt"),
        ("t,y,pi\n01/02/1991,1,2\n02/01/1991,1,2\n", "could have the day or the month first"),
        ("t,y,pi\n1991Q3,1,2\n1991Q4,1,2\n1991,1,2\n", "'1991' is another kind of date"),
        ("t,y,pi\n1991Q1,1,2\n1991Q2,1,2\n1991Q3;1;2\n", "row 4: this row has 1 cell"),
        ("t,y,pi\n1991Q1,1,2\n1991Q2,1,2\nQ3 estimate,1,2\n", "'Q3 estimate' is not a date"),
        ("y,pi\n1,2\n1,-\n", "pi is '-'"),
        (",1991Q1,1991Q2\ny,1,2\npi,3,x\n", "row 3, column C: pi is 'x'"),
        (",1991Q1,1991Q2\ny,1,5,2\npi,3,4\n", "row 2: this row has 4 cells"),
        (",1991Q1,1991Q2,Total\ny,1,2,3\npi,3,4,7\n", "row 1, column D: 'Total' is not a date"),
        (",1991Q1,1991Q2\ny,1,2\n,1992Q1,1992Q2\npi,3,4\n", "under other dates"),
        (",,1991Q1,1991Q2\nCL,y,1,2\nCL,pi,1,2\nSG,y,3,4\n", "rows 2 and 4 are each named y"),
        (",y,pi\n2,1,2\n1,1,2\n0,1,2\n", "leaves the order in doubt"),
        ("1991Q1,s,1991Q2,1991Q3\n1,y,2,3\n4,pi,5,6\n", "this date is left of the names"),
        ("y,1,2,3\npi,4,5,6\n", "no row of dates"),
        ("t,s,value\n1991,y,1\n1991,pi,2\n1992,y,3\n1992,y,4\n", "y has a second value for 1992"),
        ("t,s,value\n1991,y,1\n1991,pi,2\n1993,y,3\n", "jump from 1991 to 1993"),
        ("t,s,a,b\n1991,y,1,1\n1991,pi,2,1\n1992,y,3,1\n", "could be those under 'a' and 'b'"),
        ("s,value\ny,1\npi,2\ny,3\npi,4\n", "no dates that soe can read"),
        ("t,y,pi\n1991Q1,1,2\n1991Q2,1,2\n1991Q2,1,2\n", "row 4, column A: 1991Q2 is here twice"),
        ("t,y,pi\n1991Q1,1,2\n1991Q2,1,2\nTotal,2,4\n", "row 4, column A: 'Total' is not a date"),
        ("y,pi,y\n1,2,3\n", "columns 1 and 3 are each named y"),
        ("y,p\n1,2\n", "no series named pi"),
        ("y,pi\n1,\n", "pi has no values"),
        ("1,2\n3,4\n", "no row of names"),
        ('y,pi,note\n1,2,"a\n3,4,b\n', "row 2: a quotation mark is never closed"),
        ("", "is empty"),
    ],
)
def test_what_is_ambiguous_is_refused_by_place(write, content, message):
    with pytest.raises(InputError, match=r"data\.csv") as caught:
        read(write(content, "data.csv"))
    assert message in caught.value.message


def test_empty_rows_without_dates(write):
    with notes.collected() as messages:
        table = read(write("y,pi\n1,2\n,\n3,4\n", "data.csv"))
    np.testing.assert_array_equal(table.columns["y"], [1, np.nan, 3])
    assert "row 3" in messages[0].message
    with pytest.raises(InputError, match="row 3: this empty row"):
        read(write("y\n1\n\n3\n", "data.csv"), ["y"])


def test_another_name_of_the_model_never_stands_in(write):
    with pytest.raises(InputError, match="no series named y"):
        read(write("Y,pi\n1,2\n", "data.csv"), reserved={"Y"})


def test_workbook_sheets_ranges_and_dates():
    days = [datetime.date(1991, month, 1) for month in (1, 2, 3)]
    rows = [[day, y, None if pi != pi else pi] for day, y, pi in zip(days, Y, PI, strict=True)]
    name = workbook({"Notes": [["By us"]], "Data": [["Title"], [None, "y", "pi"], *rows]})
    table = read(name)
    assert_usual(table)
    assert table.dates == ("1991M1", "1991M2", "1991M3")
    assert table.where("pi", 2) == "data.xlsx, sheet Data, row 5, column C (pi)"
    assert read(name, sheet="Data", cell_range="B2:C3").columns["y"].tolist() == Y[:1]
    with pytest.raises(InputError, match="no sheet Dta"):
        read(name, sheet="Dta")


def test_formula_that_was_never_computed_is_not_missing():
    with pytest.raises(InputError, match="row 3, column A: y is '=A2"):
        read(workbook({"Data": [["y", "pi"], [1, 2], ["=A2*2", 3]]}))


def test_an_error_in_a_cell_is_not_missing():
    with pytest.raises(InputError, match="row 3, column B: pi is '#DIV/0!'"):
        read(workbook({"Data": [["y", "pi"], [1, "#N/A"], [2, "#DIV/0!"]]}))


def test_a_stray_cell_far_away_is_refused():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "y", 1
    book.save("data.xlsx")
    with pytest.raises(InputError, match="more cells than"):
        read("data.xlsx")


def test_a_hidden_sheet_is_read_only_by_name():
    name = workbook({"old": [["y", "pi"], [9, 9]], "new": [["y"], [1]]}, hidden=["old"])
    assert read(name, ["y"]).columns["y"].tolist() == [1]
    assert read(name, ["y"], sheet="old").columns["y"].tolist() == [9]
    with pytest.raises(InputError, match="no visible sheet"):
        read(name, ["pi"])


def test_strict_workbook():
    name = workbook({"Data": [["y", "pi"], [1.5, 0.125], [-2.25, "#N/A"], [1234.5, 3]]})
    usual, strict = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"
    with zipfile.ZipFile(name) as old, zipfile.ZipFile("strict.xlsx", "w") as new:
        for part in old.namelist():
            content = old.read(part)
            for space in (b"spreadsheetml/", b"officeDocument/"):
                content = content.replace(usual + space + b"2006/", strict + space)
            new.writestr(part, content)
    assert_usual(read("strict.xlsx"))


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_other_workbooks(ending):
    """Written by xlwt and odfpy: a hidden sheet of other data, then Y and PI, newest first."""
    table = read(Path(__file__).with_name(f"quarters.{ending}"))
    assert_usual(table)
    assert table.dates == ("1991Q3", "1991Q4", "1992Q1")


def test_mat_file_found_without_its_ending(write):
    savemat("data.mat", {"y": Y, "pi": np.array(PI)[:, None], "other": np.eye(2)})
    assert_usual(read("data"))
    write("y,pi\n1,2\n", "data.csv")
    with pytest.raises(InputError, match=r"could be data\.mat and data\.csv"):
        read("data")


def test_m_file_with_slices_and_arithmetic(write):
    text = "INIT__ = '1991Q4';\nd = [15 0.125 % first\n-22.5 NaN\n12345 3];\n"
    table = read(write(text + "y = d(:,1)/10;\npi = d(:,2)';\n", "data.m"))
    assert_usual(table)
    assert table.dates == ("1991Q4", "1992Q1", "1992Q2")


def test_m_file_with_what_cannot_be_worked_out(write):
    with pytest.raises(UnsupportedError):
        read(write("y = [1 2 3];\ny = my_filter(y);\n", "data.m"), ["y"])
    with pytest.raises(InputError, match="y has 3 values, and pi has 2"):
        read(write("y = [1 2 3];\npi = [1 2];\n", "data.m"))


@pytest.mark.parametrize("name", ["data.xlsx", "data.mat"])
def test_damaged_files(write, name):
    with pytest.raises(InputError, match="damaged"):
        read(write(b"PK\x03\x04 cut short", name))


def test_shock_tables(write):
    path = Path(write("period;E;u\n1;0,5;0\n2;0;1\n", "shocks.csv"))
    assert read_shocks(path, ["e"]) == {"e": [0.5, 0], "u": [0, 1]}
    with pytest.raises(InputError, match=r"row 3, column A \(e\): a value is missing"):
        read_shocks(Path(write("e,u\n1,2\n,3\n", "shocks.csv")))
    with pytest.raises(InputError, match="the periods begin at 5"):
        read_shocks(Path(write("period,e\n5,1\n6,1\n", "shocks.csv")))
