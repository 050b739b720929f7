"""The slip is cited first, and the cure that is shown is the line as it was. Model-labelled."""

import re

import numpy as np
import pytest

import smallopen
from smallopen.diagnosis.roots import model_of
from smallopen.diagnosis.search.winding import Winding, one_period_slopes
from smallopen.perturbation.first_order import solve_first_order

RULE = "r = smooth*r(-1) + (1 - smooth)*(phi*cpi + 0.2*y) + em;"
OPEN = f"""var y cpi pih r de e s b nx rs prem;
varexo er em; parameters bet kap al sig rho phi smooth psi rw;
bet = 0.99; kap = 0.12; al = 0.3; sig = 1.5; rho = 0.8; smooth = 0.7; psi = 0.01; rw = 0.01;
phi = 1.6;
model(linear);
y = y(+1) - (r - cpi(+1))/sig - 0.4*(s(+1) - s);
pih = bet*pih(+1) + kap*(y + al*s);
cpi = pih + al*(s - s(-1));
s = s(-1) + de - pih;
de = e - e(-1);
r = rs + de(+1) + prem;
prem = psi*b;
b = (1 + rw)*b(-1) - nx;
nx = 0.6*s - al*y;
{RULE}
rs = rho*rs(-1) + er;
end;"""
GROWTH = """var c k y; varexo e; parameters alpha beta delta;
alpha = 0.3;
beta = 0.99;
delta = 0.025;
model;
1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
y = exp(e)*k(-1)^alpha;
k = (1 - delta)*k(-1) + y - c;
end;
"""
CLOSED = f"""{GROWTH}steady_state_model;
k = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
y = k^alpha;
c = y - delta*k;
end;"""
SEARCHED = f"{GROWTH}initval; k = 21; y = 2.5; c = 2; end;"
LOOP = """var y1 y2 total; varexo e; parameters rho; rho = 0.5;
model;
@#for i in 1:2
y@{i} = rho*y@{i}(-1) + 1 - rho + e;
@#endfor
total = y1 + y2;
end;
steady_state_model; y1 = 1; y2 = 1; total = 2; end;"""

SLIPS = {
    "premium": (OPEN, "prem = psi*b;", "prem = -psi*b;"),
    "parity": (OPEN, "r = rs + de(+1) + prem;", "r = rs + de + prem;"),
    "level ahead": (OPEN, "de = e - e(-1);", "de(+1) = e(+1) - e;"),
    "complement": (CLOSED, "k = (1 - delta)*k(-1)", "k = delta*k(-1)"),
    "percent": (CLOSED, "beta = 0.99;", "beta = 99;"),
    "ratio": (CLOSED, "alpha*y(+1)/k + 1", "alpha*k/y(+1) + 1"),
    "bracket": (CLOSED, "^(1/(1 - alpha));", "^(1/1 - alpha);"),
    "exp": (CLOSED, "y = exp(e)*k(-1)", "y = e*k(-1)"),
    "parameter": (CLOSED, "c = y - delta*k;", "c = y - alpha*k;"),
    "term": (CLOSED, "k(-1) + y - c;", "k(-1) + y;"),
    "sign": (SEARCHED, "/k + 1 - delta)", "/k + 1 + delta)"),
}


def failure_of(text):
    with pytest.raises(smallopen.SoeError) as caught:
        smallopen.loads(text).solve()
    return caught.value


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


@pytest.mark.parametrize("name", SLIPS)
def test_the_first_cure_undoes_the_slip(name):
    text, right, wrong = SLIPS[name]
    error = failure_of(text.replace(right, wrong))
    assert error.location.line == line_of(text, right)
    assert right in error.diagnostic.details[1]
    assert str(error).count("the model solves with") <= 3


def test_a_slip_in_a_macro_loop_is_mended_in_every_copy():
    error = failure_of(LOOP.replace("1 - rho", "1 + rho"))
    assert error.location.line == 4
    assert "y1 = rho*y1(-1) + 1 - rho + e;" in str(error)


def test_a_stock_dated_at_the_start_of_the_period_is_moved_everywhere():
    late = CLOSED.replace("/k +", "/k(+1) +").replace("k = (1 -", "k(+1) = (1 -")
    error = failure_of(late.replace("k(-1)", "k"))
    assert "k = (1 - delta)*k(-1) + y - c;" in error.diagnostic.details[1]
    assert "predetermined_variables k;" in error.diagnostic.hint


def test_a_weak_rule_gets_its_threshold():
    error = failure_of(OPEN.replace("phi = 1.6", "phi = 0.5"))
    assert error.location.line == 4
    assert re.search(r"determinate for phi > [01]\.\d+, but this line sets 0.5", error.message)


def test_a_peg_written_as_a_rate_is_named():
    error = failure_of(OPEN.replace(RULE, "r = rs + prem;"))
    assert error.location.line == line_of(OPEN, RULE)
    assert "peg" in error.diagnostic.hint
    assert re.search(r"\b(de|e) = 0;", error.diagnostic.details[1])


NO_PARITY = """var gap pi_h de s i a; varexo e;
model(linear);
gap = gap(+1) - (i - pi_h(+1)) - 0.2*a;
pi_h = 0.99*pi_h(+1) + 0.1*gap;
s = gap + a;
de = s - s(-1) + pi_h;
a = 0.8*a(-1) + e;
i = 0;
end;"""
IN_LEVELS = """var y pi R; varexo e;
model;
1/y = 0.99*R/pi(+1)/y(+1);
log(pi) = 0.99*log(pi(+1)) + 0.1*log(y) + e;
R = 1/0.99;
end;
initval; y = 1; pi = 1; R = 1/0.99; end;"""


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        (NO_PARITY, "i = 0;"),
        (NO_PARITY.replace("i = 0;", "i = 0.5*i(-1) + e;"), "i = 0.5*i"),
        (IN_LEVELS, "R = 1/0.99;"),
    ],
)
def test_a_fixed_rate_is_named_in_a_model_without_interest_parity(text, rule):
    error = failure_of(text)
    assert error.location.line == line_of(text, f"\n{rule}") + 1
    assert "a fixed interest rate leaves the model indeterminate" in error.message
    assert "the model solves with" not in str(error)


def test_a_foreign_rate_in_a_parity_with_a_wrong_sign_is_no_fixed_rate():
    text = NO_PARITY.replace("i = 0;", "i = 0.5*pi_h; r = a - de(+1);")
    error = failure_of(text.replace("i a;", "i a r;"))
    assert "many stable solutions" in error.message
    assert "fixed interest rate" not in str(error)


def test_debt_that_nothing_responds_to_gets_no_cure_that_removes_its_interest():
    error = failure_of(
        """var b y c; varexo e; parameters rw; rw = 0.01;
        model; y = 0.9*y(-1) + e; c = 0.8*y;
        b = (1 + rw)*b(-1) + c - y; end;"""
    )
    assert "nothing responds to b, so it grows by 1% a period" in error.message
    assert "the model solves with" not in str(error)


def test_no_cure_takes_a_discount_factor_or_a_persistence_out_of_its_range():
    said = str(failure_of(OPEN.replace("prem = psi*b", "prem = -psi*b")))
    values = re.findall(r"\b(?:bet|rho|smooth|al) = (-?[\d.]+)", said)
    assert all(0 <= float(value) <= 1 for value in values)
    assert "psi = -" not in said


def test_the_trivial_steady_state_is_shown_with_the_one_that_was_meant():
    error = failure_of(
        """var c k; model; k = k(-1)^0.3 - c; c(+1) = 0.99*c*0.3*k^(-0.7); end;
        initval; c = 1; k = 1; end;"""
    )
    k = (0.3 * 0.99) ** (1 / 0.7)
    assert error.message.startswith("the steady state that was found has c = 0")
    assert f"initval; c = {k**0.3 - k:.5g}; k = {k:.5g}; end;" in error.diagnostic.hint
    assert "the model solves with" not in str(error)


def test_weak_evidence_is_called_weak():
    """The root is 0.5 + 0.8, and a minus sign at any link of the chain makes it 0.5 - 0.8."""
    links = "\n".join(f"x{i} = e + x{i + 1};" for i in range(8))
    names = " ".join(f"x{i}" for i in range(9))
    error = failure_of(f"var {names}; varexo e; model; {links}\nx8 = 0.5*x8(-1) + 0.8*x0(-1); end;")
    assert "the evidence is weak" in str(error)
    assert "is weak" not in str(failure_of(CLOSED.replace("beta = 0.99", "beta = 99")))


def test_a_formula_is_not_told_to_take_the_value_that_it_has():
    error = failure_of(
        """var c r; model; c = 100; c^(-5) = 0.96*(1 + r)*c(+1)^(-5); end;
        steady_state_model; c = 100;
        r = 0.5; end;"""
    )
    assert "holds with c =" not in str(error)
    assert f"holds with r = {1 / 0.96 - 1:.6g}" in str(error)


def test_winding_counts_the_roots_that_qz_finds():
    random, columns = np.random.default_rng(0), {"a": 0, "b": 1, "c": 2}

    def row():
        return {(name, lead): random.normal() for name in columns for lead in (-2, -1, 0, 1)}

    def excess(rows):
        model = model_of(one_period_slopes(rows, columns))
        return solve_first_order(model).unstable - len(model.forward)

    rows = [row(), row(), row()]
    winding, changes = Winding(rows, columns, 1 + 1e-6), []
    for new in ({0: row()} if trial % 2 else {1: row(), 2: row()} for trial in range(12)):
        changes.append(excess(rows) - excess([new.get(i, old) for i, old in enumerate(rows)]))
        assert winding.stable_roots_gained(new) == changes[-1]
    assert len(set(changes)) > 1
