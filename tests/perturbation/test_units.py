"""A model in other units must give the results of the plain one, times those units."""

import re

import numpy as np
import pytest

import smallopen

pytestmark = pytest.mark.filterwarnings("error")

EQUATIONS = [
    "c^(-2) = 0.99*c(+1)^(-2)*(0.33*y(+1)/k + 0.975)",
    "y = exp(a)*k(-1)^0.33",
    "k = y - c + 0.975*k(-1) - g",
    "a = 0.9*a(-1) + e",
    "log(g) = 0.2*log(0.5) + 0.8*log(g(-1)) + u",
]
GUESSES = {"c": 1.5, "k": 22, "y": 2.5, "a": 0, "g": 0.4}
NEW_KEYNESIAN = ["p = 0.6*p(+1) + 0.39*p(-1) + 0.17*x + v", "x = x(+1) - (i - p(+1))"]
NEW_KEYNESIAN += ["v = 0.8*v(-1) + e"]
# A monopolist's markup makes the planner's multipliers differ from zero.
STICKY = [
    "1/c = 0.99*r/(c(+1)*p(+1))",
    "60*p*(p - 1) = 0.99*60*p(+1)*(p(+1) - 1) + n*exp(a)/c*(6*n*c/exp(a) - 5)",
    "exp(a)*n = c + 30*(p - 1)^2",
    "a = 0.9*a(-1) + e",
]


class Units:
    """Each variable and equation in a unit of its own, up to 1e±`decades`. Seed 0 is plain."""

    def __init__(self, seed, guesses, decades=15):
        self.random = np.random.default_rng(seed)
        self.decades, self.guesses = decades * bool(seed), guesses
        self.of = {name: self.factor() for name in guesses}

    def factor(self):
        return float(10 ** self.random.uniform(-self.decades, self.decades))

    def text(self, expression):
        names = rf"\b({'|'.join(self.of)})\b(\([+-]1\))?"
        return re.sub(names, lambda m: f"({m[0]}/{self.of[m[1]]!r})", expression)

    def model(self, equations, rest=""):
        sides = [(self.factor(), *self.text(equation).split("=")) for equation in equations]
        body = "".join(f"{s!r}*({left}) = {s!r}*({right});" for s, left, right in sides)
        start = "".join(f"{name} = {x * self.of[name]!r};" for name, x in self.guesses.items())
        return smallopen.loads(
            f"var {' '.join(self.of)}; varexo e u; model; {body} end; initval; {start} end;"
            f"shocks; var e; stderr 0.01; var u; stderr 0.02; end; {rest}"
        )

    def plain(self, by_name):
        return np.array([np.divide(by_name[name], unit) for name, unit in self.of.items()])


def same(results, seed):
    for expected, found in zip(results(0), results(seed), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-11)


@pytest.mark.parametrize("seed", range(1, 7))
def test_steady_state_rule_and_moments(seed):
    def results(seed):
        units = Units(seed, GUESSES)
        model = units.model(EQUATIONS)
        moments = model.solve(2).moments()
        yield from map(units.plain, (model.steady_state().levels, moments.mean, moments.std))
        yield units.plain(model.solve(3).irf("e", periods=5)["e"])

    same(results, seed)


@pytest.mark.parametrize("seed", range(1, 5))
def test_welfare(seed):
    def results(seed):
        units = Units(seed, GUESSES)
        model = units.model(EQUATIONS)
        found = smallopen.welfare(model, utility=units.text("-1/c"), discount="0.99").to_dict()
        yield [found["scenarios"][0][k]["welfare"] for k in ("conditional", "unconditional")]
        loss = smallopen.welfare(model, loss=units.text("(y - y(-1))^2")).to_dict()
        yield loss["scenarios"][0]["loss"]

    same(results, seed)


@pytest.mark.parametrize("seed", range(1, 5))
def test_likelihood(seed):
    def results(seed):
        units = Units(seed, GUESSES)
        model = units.model(EQUATIONS, "varobs y c;")
        gaps = np.random.default_rng(0).normal(size=(2, 20)) * 0.02
        data = {"y": (3.01 + gaps[0]) * units.of["y"], "c": (1.8 + gaps[1]) * units.of["c"]}
        found = smallopen.likelihood(model, data=data).log_likelihood
        yield found + 20 * np.log(units.of["y"] * units.of["c"])

    same(results, seed)


@pytest.mark.parametrize("seed", range(1, 5))
def test_perfect_foresight(seed):
    def results(seed):
        units = Units(seed, GUESSES)
        rest = """steady; shocks; var e; periods 1; values 0.3; end;
            perfect_foresight_setup(periods=300); perfect_foresight_solver;"""
        yield units.plain(smallopen.foresight(units.model(EQUATIONS, rest)).paths)

    same(results, seed)


@pytest.mark.parametrize("command", ["ramsey_policy", "discretionary_policy"])
@pytest.mark.parametrize("seed", range(1, 5))
def test_linear_quadratic_policy(seed, command):
    def results(seed):
        units = Units(seed, dict.fromkeys("pxiv", 0))
        rest = f"""planner_objective {units.factor()!r}*({units.text("p^2 + 0.25*x^2")});
            {command}(instruments=(i), planner_discount=0.99, order=1);"""
        yield units.plain(units.model(NEW_KEYNESIAN, rest).solve().irf("e", periods=5)["e"])

    same(results, seed)


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_planners_steady_state(seed):
    def results(seed):
        units = Units(seed, {"c": 0.8, "n": 0.8, "p": 1.01, "r": 1.02, "a": 0})
        rest = f"""planner_objective {units.factor()!r}*({units.text("log(c) - n^2/2")});
            ramsey_model(instruments=(r), planner_discount=0.99);"""
        solution = units.model(STICKY, rest).solve(1)
        yield units.plain(solution.steady_state)
        yield units.plain(solution.irf("e", periods=5)["e"])

    same(results, seed)


@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.parametrize(
    ("rule", "verdict"), [("i = 0.5*p", "many"), ("2*x = 2*x(+1) - 2*(i - p(+1))", "determine")]
)
def test_a_failure_stays_a_failure(seed, rule, verdict):
    model = Units(seed, dict.fromkeys("pxiv", 0)).model([*NEW_KEYNESIAN, rule])
    with pytest.raises(smallopen.DeterminacyError, match=verdict):
        model.solve()


def test_a_slope_that_is_only_rounding_error_determines_nothing():
    text = """var x y; varexo e; parameters a b c; a = 0.1; b = 0.2; c = 0.3;
        model; y = 0.5*y(-1) + e; (a + b - c)*x = y; end;"""
    with pytest.raises(smallopen.DeterminacyError):
        smallopen.loads(text).solve()
