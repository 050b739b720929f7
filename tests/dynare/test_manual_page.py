"""docs/dynare.md says of each statement, option and MATLAB function what the code does."""

import re
from pathlib import Path

import pytest

from smallopen.dynare import statements
from smallopen.dynare.commands import initial_values as effects
from smallopen.dynare.estimation import settings, specification
from smallopen.dynare.foresight import deterministic_shocks as known_shocks
from smallopen.dynare.foresight import extended_path as surprises
from smallopen.dynare.foresight.files import FILE_OPTIONS
from smallopen.dynare.foresight.set_up import SOLVER_OPTIONS
from smallopen.dynare.runners import check, evaluate_planner_objective, resid
from smallopen.dynare.runners import write_latex_original_model as latex
from smallopen.dynare.running import RUNNERS
from smallopen.dynare.solving import planner, stochastic
from smallopen.dynare.structs.options import OPTION_OF_FIELD
from smallopen.language import keywords
from smallopen.matlab.expressions import FUNCTIONS

PAGE = Path(__file__).parents[2] / "docs" / "dynare.md"
RULES = {
    **dict.fromkeys(("initval", "endval", "histval"), effects.LEVEL_OPTIONS),
    **dict.fromkeys(("initval_file", "histval_file"), FILE_OPTIONS),
    "shocks": effects.SHOCKS_OPTIONS,
    "mshocks": known_shocks.MSHOCKS_OPTIONS,
    "steady": effects.STEADY_OPTIONS,
    "check": check.OPTIONS,
    "resid": resid.OPTIONS,
    "stoch_simul": stochastic.STOCH_SIMUL_OPTIONS,
    "ramsey_model": planner.RAMSEY_MODEL_OPTIONS,
    **dict.fromkeys(("ramsey_policy", "discretionary_policy"), stochastic.POLICY_OPTIONS),
    "evaluate_planner_objective": evaluate_planner_objective.OPTIONS,
    "osr": stochastic.OSR_OPTIONS,
    **dict.fromkeys(
        ("perfect_foresight_setup", "perfect_foresight_solver", "simul"), SOLVER_OPTIONS
    ),
    "extended_path": surprises.EXTENDED_PATH_OPTIONS,
    **specification.BLOCK_OPTIONS,
    **settings.OPTIONS,
    **{keyword: latex.OPTIONS for keyword in RUNNERS if keyword.startswith("write_latex")},
}


def status_of(keyword):
    if keyword in statements.WITHOUT_EFFECT:
        return "without effect"
    if keyword in statements.REFUSED_IF_NEEDED:
        return "refused if needed"
    done = RUNNERS | statements.SETTINGS | keywords.DECLARATIONS | {"verbatim"}
    return "supported" if keyword in done else "refused"


def options_of(keyword):
    """Supported, without effect and refused. Estimation refuses some only when they are not 0."""
    rules = RULES[keyword]
    supported = set(rules.supported.split())
    later = supported & {*settings.OTHER_LIKELIHOODS.split(), *settings.EARLIER_CHAINS.split()}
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
    assert found == sorted((k, status_of(k)) for k in keywords.KEYWORDS | {"prior"})


@pytest.mark.parametrize("keyword", sorted(RULES))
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
