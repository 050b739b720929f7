"""Precedence and built-in functions. Values are arithmetic, under the rules of Dynare's manual."""

import math

import pytest

import smallopen

CASES = {
    "-2^2": -4,
    "2^-1*4": 2,
    "8/4/2": 1,
    "1 - -2 - 3": 0,
    "2*-3^2": -18,
    "1 < 2 == 1": 1,
    "(1 >= 2) + (1 != 2)": 1,
    "1.d-2 + .5 + 2.5D+1": 25.51,
    "ln(2) + LOG10(100) + cbrt(-8)": math.log(2),
    "max(1, 2) + min(1, 2) + abs(-3) + sign(-4)": 5,
    "normcdf(0) + normcdf(3, 1, 2)": 1 + math.erf(1 / math.sqrt(2)) / 2,
    "normpdf(3, 1, 2)": math.exp(-0.5) / (2 * math.sqrt(2 * math.pi)),
}


@pytest.mark.parametrize(("text", "value"), CASES.items())
def test_same_value_inside_and_outside_the_model(text, value):
    model = f"var x y; parameters p; p = {text}; model; x = {text}; y = p; end;"
    assert smallopen.loads(model).steady_state().levels == pytest.approx({"x": value, "y": value})


def test_comments_tags_locals_and_helper_variables():
    model = smallopen.loads(
        """% var z; /* no comment opens here
        var y $y_t$ (long_name='100% // of it; really');
        parameters p; helper = 3; // helper = 4;
        p = /* 5 * */ helper;
        model; # twice = 2*p;
        [name='a; b % c', source='d'] y = twice % + 1;
          + 1; end;"""
    )
    found = model.steady_state()
    assert found["y"] == 7
    assert found.long_names == {"y": "100% // of it; really"}
