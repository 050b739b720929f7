"""Parameters follow an override at every solve. Expected values are worked out by hand."""

import pytest

import smallopen

MODEL = """
var y; varexo e; parameters a b c d level later;
a = 2; b = 3; c = a*b; a = a + 1; d = exp(log(a)) + b; level = 1;
model; y = level + 0*(a + b + c + d + later) + e; end;
steady_state_model; level = 10*b; y = level; end;
steady;
later = level + c;
shocks; var e = 0.1*2^2; end;
stoch_simul(order=1);
"""


def test_only_what_reads_an_override_follows_it():
    model = smallopen.loads(MODEL)
    cases = [
        ({}, {"a": 3, "b": 3, "c": 6, "d": 6, "later": 36}),
        ({"a": 5}, {"a": 5, "b": 3, "c": 15, "d": 8, "later": 45}),
        ({"b": 1}, {"a": 3, "b": 1, "c": 2, "d": 4, "later": 12}),
        ({"a": 7}, {"a": 7, "b": 3, "c": 21, "d": 10, "later": 51}),
        ({"c": 0, "b": 2}, {"a": 3, "b": 2, "c": 0, "d": 5, "later": 20}),
    ]
    for changes, expected in cases * 2:
        solution = model.vary(changes).solve()
        assert {name: solution.parameters[name] for name in expected} == pytest.approx(expected)
        assert solution.moments().std["y"] == pytest.approx(0.4**0.5)
