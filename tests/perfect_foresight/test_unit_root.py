"""Debt without a premium. By the budget, c = 1 - 0.1*(1 - 0.96^5) for ever after the loss."""

import pytest

import smallopen

OPEN = """var c d r; varexo y; parameters beta psi; beta = 0.96; psi = 0;
model;
d = (1 + r(-1))*d(-1) + c - y;
1/c = beta*(1 + r)/c(+1);
r = 1/beta - 1 + psi*(exp(d) - 1);
end;
initval; y = 1; c = 1; d = 0; r = 1/beta - 1; end;
shocks; var y; periods 1:5; values 0.9; end;"""
CLOSED = OPEN + "perfect_foresight_setup(periods=60); perfect_foresight_solver;"


def test_a_path_that_ends_where_it_is_told_names_the_unit_root():
    with pytest.warns(smallopen.SoeWarning, match="unit root, where c should end depends"):
        smallopen.foresight(smallopen.loads(CLOSED))


def test_a_horizon_too_long_to_solve_names_it_too():
    with pytest.raises(smallopen.SoeError, match="a longer horizon does not help"):
        smallopen.foresight(smallopen.loads(CLOSED), periods=300)


def test_a_stationary_model_only_needs_more_periods():
    with pytest.warns(smallopen.SoeWarning, match="raise periods"):
        smallopen.foresight(smallopen.loads(CLOSED, parameters={"psi": 0.001}), periods=20)


def test_the_hint_leads_to_the_right_path():
    paths = smallopen.foresight(smallopen.loads(OPEN), periods=10)
    assert paths["c"] == pytest.approx([1 - 0.1 * (1 - 0.96**5)] * 10)
