"""Variables of very different size, against the closed forms of an AR(1)."""

import math
import pickle

import pytest

import smallopen

MODEL = """var y level rate walk small_walk mixed premium nothing; varexo e u;
model;
    y = 0.8*y(-1) + e;
    level = 1e9*exp(y);
    rate = 1e-9*y;
    walk = walk(-1) + u;
    small_walk = 1e-12*walk;
    mixed = 1e-3*walk + 1e9*rate(-1);
    premium = y^2;
    nothing = level - 1e9*exp(0.8*y(-1) + e);
end;
initval; level = 1e9; end;
shocks; var e; stderr 0.006; var u; stderr 0.01; end;"""


@pytest.mark.parametrize("order", [1, 2, 3])
def test_moments_do_not_depend_on_the_other_variables_size(order):
    smallopen.loads(MODEL).solve(order).save("saved.json")
    found = smallopen.load_solution("saved.json").moments()
    assert found.std["rate"] == pytest.approx(1e-11, rel=1e-9, abs=0)
    assert found.correlation["rate"]["y"] == pytest.approx(1)
    assert found.std["premium"] == pytest.approx(2**0.5 * 1e-4 * (order > 1))
    assert found.std["nothing"] == 0
    assert math.isnan(found.std["small_walk"]) and math.isnan(found.std["mixed"])


def test_tables_show_small_numbers_and_hide_large_noise():
    solution = smallopen.loads(MODEL).solve()
    impact = solution.irf("e", variables=["rate", "nothing"]).tables()[0].rows[0]
    assert impact == pytest.approx([0, 6e-12, 0], rel=1e-9, abs=0)
    rule = solution.showing("rate").tables()[-1].rows
    assert dict(rule)["y(-1)"] == pytest.approx(8e-10, rel=1e-9, abs=0)


def test_a_pickled_solution_keeps_its_units():
    copy = pickle.loads(pickle.dumps(smallopen.loads(MODEL).solve()))
    assert copy.moments().std["rate"] == pytest.approx(1e-11, rel=1e-9, abs=0)
