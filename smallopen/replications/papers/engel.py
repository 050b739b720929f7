"""Engel: the planner's solution against the targeting rules and the closed forms of appendix D."""

from collections.abc import Mapping

import numpy as np

import smallopen
from smallopen.arrays import Vector
from smallopen.replications.report import Report
from smallopen.replications.tools import bundled, response_chart

Paths = Mapping[str, Vector]

QUARTERS = 40
PRICINGS = ("PCP", "LCP")
CALIBRATIONS: tuple[dict[str, float], ...] = (
    {},
    {"sigma": 1},
    {"sigma": 4, "nu": 1.2, "rho": 0.6, "theta": 0.8},
)
PANELS = {
    "y_gap": "Home output gap, %",
    "y_gap_star": "Foreign output gap, %",
    "i": "Home nominal rate, %",
    "pi_H": "Home goods inflation, %",
    "pi": "Home CPI inflation, %",
    "s": "Relative import price, %",
    "m": "Currency misalignment, %",
    "q": "Real exchange rate, %",
    "e": "Nominal exchange rate, %",
}
ON_IMPACT = {
    "eps_a": {"PCP": ("y", "y_star", "s", "e", "q", "pi"), "LCP": ("y", "s", "m", "e")},
    "eps_mu": {
        "PCP": ("y_gap", "y_gap_star", "pi_H", "pi_Fstar"),
        "LCP": ("y_gap_W", "q_gap", "pi_R", "pi_W", "m"),
    },
}


def compute(report: Report) -> None:
    model = bundled("engel")
    planners = {pricing: model.vary(PRICING=pricing) for pricing in PRICINGS}
    report.table("rules", _largest([_rule_misses(planners, x) for x in CALIBRATIONS]))
    report.table("rules_with_curvature", _largest([_rule_misses(planners, {"phi": 3})]))
    report.table("closed_forms", _largest([_form_misses(planners, x) for x in CALIBRATIONS]))
    responses = {pricing: _responses(planner.solve()) for pricing, planner in planners.items()}
    local = responses["LCP"]["eps_a"]
    misprinted = {"D16": "s_gap", "D17": "y_gap", "D21": "pi_H"}
    report.table("as_printed", {label: local[name][0] for label, name in misprinted.items()})
    for key, shock, title in (
        ("productivity", "eps_a", "A rise in Home productivity, under optimal policy"),
        ("mark_up", "eps_mu", "A rise in the Home wage mark-up, under optimal policy"),
    ):
        impact = {
            f"{pricing}: {name}": responses[pricing][shock][name][0]
            for pricing, names in ON_IMPACT[shock].items()
            for name in names
        }
        report.table(key, impact)
        drawn = {p: {name: responses[p][shock][name][:21] for name in PANELS} for p in PRICINGS}
        report.figure(f"{key}_responses", response_chart(title, drawn, PANELS))


def _responses(solution: smallopen.Solution) -> dict[str, Paths]:
    responses = solution.irf(periods=QUARTERS)
    return {shock: responses[shock] for shock in solution.shocks}


def _largest(misses: list[dict[str, Vector]]) -> dict[str, float]:
    return {name: max(float(np.abs(each[name]).max()) for each in misses) for name in misses[0]}


def _change(path: Vector) -> Vector:
    return np.diff(path, prepend=0)


def _rule_misses(
    planners: Mapping[str, smallopen.Model], changes: Mapping[str, float]
) -> dict[str, Vector]:
    """Each rule's residual, and what imposing the rules changes, after each shock."""
    misses = {}
    for pricing, planner in planners.items():
        solution = planner.vary(changes).solve()
        xi, sigma = solution.parameters["xi"], solution.parameters["sigma"]
        rules = {
            "PCP": {"D3": ("y_gap", "pi_H", xi), "D4": ("y_gap_star", "pi_Fstar", xi)},
            "LCP": {"D11": ("q_gap", "pi_R", 2 * sigma * xi), "D12": ("y_gap_W", "pi_W", xi)},
        }[pricing]
        planned = _responses(solution)
        for label, (gap, inflation, weight) in rules.items():
            residuals = [_change(x[gap]) + weight * x[inflation] for x in planned.values()]
            misses[f"{pricing}: {label}"] = np.array(residuals)
        ruled = _responses(planner.vary(changes, POLICY="RULES").solve())
        gaps = [ruled[shock][name] - planned[shock][name] for shock in ruled for name in PANELS]
        misses[f"{pricing}: rules imposed"] = np.array(gaps)
    return misses


def _form_misses(
    planners: Mapping[str, smallopen.Model], changes: Mapping[str, float]
) -> dict[str, Vector]:
    """Responses to Home productivity less their closed forms."""
    solutions = [planners[pricing].vary(changes).solve() for pricing in PRICINGS]
    pcp, lcp = (_responses(solution)["eps_a"] for solution in solutions)
    names = ("beta", "sigma", "nu", "theta", "rho", "delta", "D")
    beta, sigma, nu, theta, rho, delta, d = (solutions[0].parameters[name] for name in names)
    k = np.arange(QUARTERS)
    a, gamma = rho**k, (1 - theta) * (1 - beta * theta) / (1 - beta * rho * theta)
    with_rho = (rho * (gamma - 1) + theta) / (rho - theta) * a
    with_theta = gamma / (rho - theta) * theta ** (k + 1)
    forward = with_rho / (1 - beta * rho) - with_theta / (1 - beta * theta)
    step = _change(lcp["s"])
    return {
        "PCP: what stays at 0": np.array(
            [pcp[name] for name in ("y_gap", "y_gap_star", "pi_H", "pi_Fstar")]
        ),
        "PCP: D7, Home output": pcp["y"] - (1 + d) / (2 * sigma) * a,
        "PCP: D8, Foreign output": pcp["y_star"] - (1 - d) / (2 * sigma) * a,
        "PCP: e = s = a": np.array([pcp["e"] - a, pcp["s"] - a]),
        "PCP: real exchange rate": pcp["q"] - (nu - 1) * a,
        "PCP: CPI inflation": pcp["pi"] - (1 - nu / 2) * _change(a),
        "LCP: what stays at 0": np.array(
            [lcp[name] for name in ("pi", "pi_star", "q_gap", "y_gap_W")]
        ),
        "LCP: misalignment": lcp["m"] + 2 * (nu - 1) / (nu * (2 - nu)) * lcp["y_gap_R"],
        "LCP: D13, relative gap": lcp["y_gap_R"] - nu * (2 - nu) / 2 * lcp["s_gap"],
        "LCP: D14, law of s": (step + delta * (lcp["s"] - a))[:-1] - beta * step[1:],
        "LCP: D15, its solution": lcp["s"] - theta * (lcp["s"] - step) - gamma * a,
        "LCP: D16, corrected": lcp["s_gap"] - (with_rho - with_theta),
        "LCP: D17, corrected": lcp["y_gap"] - nu * (2 - nu) / 2 * (with_rho - with_theta),
        "LCP: D21, corrected": lcp["pi_H"] - delta * (2 - nu) / 2 * forward,
    }
