"""A static problem whose objective has a minimum near tax = 0.08, and a maximum near 0.5."""

import pytest

import smallopen

MODEL = """var n c tax g; varexo e;
model; n = (1 - tax)*exp(e); g = tax*n; c = n - g; end;
initval; tax = {tax}; n = 1 - tax; g = tax*n; c = n - g; end;
planner_objective {objective};
ramsey_model(planner_discount=0.99, instruments=(tax));"""
UTILITY = "c - n^2/2 + 4*g^2 + 0.5*g"


def objective_at(tax):
    n = 1 - tax
    return n**2 / 2 + 4 * (tax * n) ** 2 + 0.5 * tax * n


@pytest.mark.parametrize(("start", "is_maximum"), [(0.05, False), (0.45, True)])
def test_a_stationary_point_that_is_no_maximum_gets_a_warning(start, is_maximum):
    model = smallopen.loads(MODEL.format(tax=start, objective=UTILITY))
    with smallopen.notes.collected() as said:
        tax = model.steady_state()["tax"]
    assert (
        objective_at(tax) > max(objective_at(tax - 0.01), objective_at(tax + 0.01))
    ) == is_maximum
    assert any("is no maximum" in note.message for note in said) != is_maximum


def test_a_loss_is_meant_to_be_least():
    model = smallopen.loads(MODEL.format(tax=0.2, objective="(g - 0.16)^2 + (tax - 0.2)^2"))
    with smallopen.notes.collected() as said:
        assert model.steady_state()["tax"] == pytest.approx(0.2)
    assert said == []
