import json
from pathlib import Path

import pytest
from pytest import approx

import smallopen

INDEPENDENT = json.loads(Path(__file__).with_name("sgu_values.json").read_text())


def to_six_digits(expected):
    return approx(expected, rel=1e-5, abs=1e-10)


@pytest.fixture(scope="module")
def model():
    return smallopen.load("sgu")


def test_steady_state(model):
    levels, expected = model.steady_state(), INDEPENDENT["steady_state"]
    assert {name: levels[name] for name in expected} == to_six_digits(expected)


def test_responses_out_to_the_long_run(model):
    responses = model.solve().irf(periods=200)
    for shock, paths in INDEPENDENT["responses"].items():
        for name, expected in paths.items():
            computed = responses[shock][name][INDEPENDENT["horizons"]]
            assert computed.tolist() == to_six_digits(expected), (shock, name)


@pytest.mark.parametrize(
    "point", INDEPENDENT["impacts"], ids=lambda point: str(point["parameters"])
)
def test_impact_at_other_parameters(model, point):
    responses = model.vary(point["parameters"]).solve().irf(periods=1)
    for shock in ("eps_z", "eps_x"):
        computed = {name: responses[shock][name][0] for name in point[shock]}
        assert computed == to_six_digits(point[shock])


def test_a_unit_trade_elasticity_keeps_trade_balanced(soe):
    responses = soe("irf", "sgu", "--set", "eta=1", "-f", "json").json["irf"]
    assert responses["eps_z"]["exchange_rate"][0] == to_six_digits(-1.21993)
    for paths in responses.values():
        assert paths["D"] + paths["uid"] == approx([0] * 40, abs=1e-10)
