"""The commands of docs/data-to-policy.md, on a workbook of the same layout as the public one."""

import re
import shlex
from pathlib import Path

import numpy as np
from openpyxl import Workbook
from pytest import approx

import smallopen

PAGE = Path(__file__).parents[2] / "docs" / "data-to-policy.md"
QUARTERS = [f"{year}Q{quarter}" for year in range(1990, 2020) for quarter in (1, 2, 3, 4)]
SAMPLE = slice(4, -1)
SHORTER = ["-D", "ESTIMATE=RULE", "--sampler", "walk", "--draws", 8, "--chains", 1, "--jobs", 1]


def save_workbook(paths):
    """Raw columns, with trends and means, from which the page's formulas give back the paths."""
    own = {name: path / 100 for name, path in paths.items()}
    abroad = own["foreign_inflation"] + 0.005
    sheets = {
        "USA": {"Dp": abroad, "r": own["world_rate"] + 0.01},
        "SINGAPORE": {
            "y": 3 + np.cumsum(own["output_growth"] + 0.01),
            "Dp": own["core_inflation"] + 0.004,
            "ep": own["real_exchange_rate"] - np.cumsum(abroad) - 3,
            "ys": 4 + np.cumsum(own["foreign_growth"] + 0.008),
        },
    }
    book = Workbook()
    for title, columns in sheets.items():
        sheet = book.create_sheet(title)
        for row in [["date", *columns], *zip(QUARTERS, *columns.values(), strict=True)]:
            sheet.append(row)
    book.save("gvar.xls")


def test_from_a_workbook_to_the_gain_of_a_rule(soe):
    paths = smallopen.load("heresi_parrado").solve().simulate(len(QUARTERS), drop=100).paths
    save_workbook(paths)
    blocks = re.findall(r"```console\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    estimate, moments, welfare = (shlex.split(b.replace("\\\n", " "))[1:] for b in blocks)
    assert soe(*estimate, *SHORTER).status == 0
    data = soe(*moments, "-f", "json").json["data"]
    for name in set(data["std"]) - {"depreciation"}:
        assert data["std"][name] == approx(paths[name][SAMPLE].std(ddof=1))
    assert list(data["mean"].values()) == approx([0] * 7, abs=1e-10)
    outcome = soe(*welfare, "-f", "json")
    # Only the rule was estimated, and the scenario has a rule of its own.
    assert "keeps its own alpha_pi, rho, alpha_y and sigma_m" in outcome.err
    scenario = outcome.json["scenarios"][1]
    gain = scenario["unconditional"]
    assert gain["gain_lower"] <= gain["gain"] <= gain["gain_upper"] and not scenario["failed_draws"]
