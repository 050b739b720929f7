"""Saved solutions. samples/ has one of each released format version, of Burnside's model."""

import json
from pathlib import Path

import numpy as np
import pytest

import smallopen
from tests import exact_models as exact

SAMPLES = Path(__file__).parent / "samples"
LAGGED = """var x y (long_name='Why'); varexo u v;
model; x = 0.5*x(-2) + u(-1); y = exp(x(+2)) + v + EXPECTATION(-1)(x(+1)); end;
shocks; var u = 0.04; var v = 0.01; corr u, v = 0.3; end; histval; x(-1) = 1; end;
stoch_simul(irf=7, hp_filter=1600, ar=2) y;"""


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_saved_solution_gives_the_same_bytes(order):
    solution = smallopen.loads(LAGGED).solve(order)
    solution.save("saved.json")
    opened = smallopen.load_solution("saved.json")
    assert opened.format("json") == solution.format("json")
    for job in ("irf", "moments", "simulate"):
        for format in ("json", "table"):
            assert getattr(opened, job)().format(format) == getattr(solution, job)().format(format)


def test_version_1_opens():
    w, r, b = exact.burnside_series()
    solution = smallopen.load_solution(SAMPLES / "solution_1.json")
    series = [w.sum() + 0.03**2 * w @ r, w @ b + 0.03**2 * w @ (r * b), w @ b**2 / 2, w @ b**3 / 6]
    found = solution.simulate(shocks={"e": [0.1]})["y"][0]
    assert found == pytest.approx(np.polyval(series[::-1], 0.1))
    assert solution.parameters["theta"] == exact.THETA


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:300], "cut short"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 99'), "version 99"),
        (lambda text: text.replace('"second"', '"secund"', 1), "damaged"),
        (lambda text: text.replace('"x(-1)"', '"z(-1)"'), "damaged"),
        (lambda text: json.dumps({"format_version": 1, "irf": {}}), "not the solution"),
    ],
)
def test_a_bad_file_gets_a_clear_message(damage, message, write):
    name = write(damage((SAMPLES / "solution_1.json").read_text()), "bad.json")
    with pytest.raises(smallopen.InputError, match=message):
        smallopen.load_solution(name)
