"""The manual says of each statement, option and MATLAB function what the code does."""

import re
from pathlib import Path

import pytest

from smallopen.dynare.estimation.options import EARLIER_CHAINS, OTHER_LIKELIHOODS
from smallopen.dynare.native.command_calls import CARRIED_OUT
from smallopen.dynare.native.environment import OF_DYNARE
from smallopen.dynare.statements import STATEMENTS
from smallopen.dynare.structs.options import OPTION_OF_FIELD
from smallopen.matlab.library.table import FUNCTIONS

PAGE = Path(__file__).parents[2] / "docs" / "dynare.md"


def options_of(keyword):
    """Supported, without effect, refused, left out. Estimation refuses some only if not 0."""
    rules = STATEMENTS[keyword].options
    supported = set(rules.supported.split())
    later = supported & {*OTHER_LIKELIHOODS.split(), *EARLIER_CHAINS.split()}
    accepted = {word for word in rules.without_effect.split() if not word.isdigit()}
    refused = {*rules.refused.split(), *later}
    return [supported - later, accepted - supported, refused, set(rules.left_out.split())]


def quoted(cell):
    return re.findall(r"`([^`]+)`", cell)


def options_in(cells):
    silent, _, left_out = cells[2].partition("With a warning:")
    return [set(quoted(cell)) for cell in (cells[1], silent, cells[3], left_out)]


def rows_under(heading, page=PAGE):
    section = page.read_text(encoding="utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    return [line[2:-1].split("| ") for line in section.splitlines() if line.startswith("| ")]


def listed():
    rows = rows_under("Statements and options")
    return [(keyword, cells) for names, *cells in rows for keyword in quoted(names)]


def test_each_statement_stands_once_with_its_status():
    found = sorted((keyword, cells[0].strip()) for keyword, cells in listed())
    assert found == sorted((keyword, row.status.value) for keyword, row in STATEMENTS.items())


@pytest.mark.parametrize("keyword", sorted(k for k, row in STATEMENTS.items() if row.options))
def test_options(keyword):
    rows = dict(listed())
    found = options_in(rows[keyword])
    if base := re.search(r"as (\w+)", rows[keyword][1]):
        found = [own | more for own, more in zip(found, options_in(rows[base[1]]), strict=True)]
    assert found == options_of(keyword)


def test_matlab_functions_and_fields():
    page = PAGE.with_name("matlab.md")
    functions = [name for cells in rows_under("Functions", page) for name in quoted(cells[1])]
    assert sorted(functions) == sorted(FUNCTIONS | OF_DYNARE)
    rows = {
        row[0].strip(): set(quoted(row[-1])) for row in rows_under("Results and printing", page)
    }
    assert rows["fields of `options_`"] == set(OPTION_OF_FIELD)
    assert rows["commands, as functions"] == CARRIED_OUT
