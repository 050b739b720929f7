"""docs/dynare.md says of each statement, option and MATLAB function what the code does."""

import re
from pathlib import Path

import pytest

from smallopen.dynare.estimation.options import EARLIER_CHAINS, OTHER_LIKELIHOODS
from smallopen.dynare.statements import STATEMENTS
from smallopen.dynare.structs.options import OPTION_OF_FIELD
from smallopen.matlab.expressions import FUNCTIONS

PAGE = Path(__file__).parents[2] / "docs" / "dynare.md"


def options_of(keyword):
    """Supported, without effect and refused. Estimation refuses some only when they are not 0."""
    rules = STATEMENTS[keyword].options
    supported = set(rules.supported.split())
    later = supported & {*OTHER_LIKELIHOODS.split(), *EARLIER_CHAINS.split()}
    accepted = {word for word in rules.without_effect.split() if not word.isdigit()}
    return [supported - later, accepted - supported, {*rules.refused.split(), *later}]


def quoted(cell):
    return re.findall(r"`([^`]+)`", cell)


def rows_under(heading):
    section = PAGE.read_text(encoding="utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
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
    found = [set(quoted(cell)) for cell in rows[keyword][1:4]]
    if base := re.search(r"as (\w+)", rows[keyword][1]):
        found = [
            own | set(quoted(cell)) for own, cell in zip(found, rows[base[1]][1:4], strict=True)
        ]
    assert found == options_of(keyword)


def test_matlab_functions_and_fields():
    rows = {
        cells[0].strip(): set(quoted(cells[1])) for cells in rows_under("MATLAB code") if cells[1:]
    }
    assert rows["functions"] == set(FUNCTIONS)
    assert rows["fields of `options_`"] == set(OPTION_OF_FIELD)
