"""simult_ and the moments of a list with repeats, against what Dynare 5.3 printed."""

import pytest

import smallopen

MODEL = """var c k z; varexo e;
model;
1/c = 0.96/c(+1)*(0.3*exp(z(+1))*k^-0.7 + 0.9);
k = exp(z)*k(-1)^0.3 + 0.9*k(-1) - c;
z = 0.8*z(-1) + e;
end;
initval; c = 1; k = 3; end;
steady(tolf=1e-14);
shocks; var e; stderr 0.05; end;
stoch_simul({options}, irf=0, noprint) k k c;
start = oo_.dr.ys + [0; 0.5; 0.1];
path = simult_(M_, options_, start, oo_.dr, [0.1; -0.2; 0], options_.order);
fprintf('%.9f ', path(1, :), path(2, end), size(oo_.var), numel(var_list_));
"""


@pytest.mark.parametrize(
    ("options", "dynare"),
    [
        ("order=1", "1.087194911 1.268376655 1.176002947 1.153561494 3.257633374 2 2 2"),
        ("order=2", "1.087194911 1.274552433 1.175575741 1.153780725 3.269984118 2 2 2"),
        ("order=2, pruning", "1.087194911 1.274552433 1.175967125 1.154047291 3.270409387 2 2 2"),
        ("order=3, pruning", "1.087194911 1.275050549 1.176403285 1.154391874 3.271917862 2 2 2"),
    ],
)
def test_from_a_start_of_its_own(options, dynare):
    printed = smallopen.run(smallopen.loads(MODEL.format(options=options))).printed
    found, expected = ([float(word) for word in text.split()] for text in (printed, dynare))
    assert found == pytest.approx(expected, abs=1e-7)
