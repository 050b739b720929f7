"""Galí and Monacelli with staggered wages: steady states, volatilities, losses and responses."""

from collections.abc import Mapping

import numpy as np
from scipy.linalg import toeplitz

import smallopen
from smallopen.arrays import Vector
from smallopen.output.chart import Chart, Curve, Panel
from smallopen.replications.report import Report
from smallopen.replications.targets import FOLDER
from smallopen.replications.tools import bundled, response_chart

SIMPLE_RULES = ("DITR", "CITR", "PEG")
VOLATILITIES = ("y", "pi_H", "pi", "r", "s", "de")
LOSS_TERMS = {"pi_H": "price_weight", "x": "gap_weight", "pi_w": "wage_weight"}
LOSS_PANELS = {(6, 3): "DITR", (11, 3): "CITR", (6, 10): "DITR", (11, 10): "DITR"}
"""Section 6's epsilon and phi, and its best rule. Epsilon 6 and 11 are markups of 1.2 and 1.1."""
WAGE_STICKINESS = {0: "DITR", 0.25: "DITR", 0.5: "PEG", 0.75: "PEG"}
"""Section 9's theta_w, and its best rule."""
STICKY = 0.75
SAMPLES, PERIODS = 1000, 201
SHOCKS = {"eps_a": "productivity", "eps_star": "world_output"}
PANELS = {
    "y": "Output",
    "x": "Output gap",
    "pi_H": "Domestic inflation",
    "pi": "CPI inflation",
    "pi_w": "Wage inflation",
    "w": "Real wage",
    "r": "Nominal rate",
    "s": "Terms of trade",
    "de": "Depreciation",
    "e": "Nominal exchange rate",
    "p_H": "Domestic price level",
    "p": "CPI level",
}
Models = Mapping[str, smallopen.Model]


def compute(report: Report) -> None:
    file = bundled("gali_monacelli")
    flexible = {rule: file.vary(RULE=rule) for rule in (*SIMPLE_RULES, "OPT")}
    simple = {rule: flexible[rule] for rule in SIMPLE_RULES}
    _steady_states(report)
    _section_6(report, flexible, simple)
    _section_9(report, simple)
    _section_9_as_run(report, simple)
    _responses(report, flexible, simple)


def _steady_states(report: Report) -> None:
    stated = smallopen.load(FOLDER / "gali_monacelli_steady.mod")
    given = stated.steady_state().parameters
    alpha, markup = given["alpha"], given["epsilon"] / (given["epsilon"] - 1)
    zeta = bundled("gali_monacelli").steady_state().parameters["zeta"]
    wage_markup, subsidy_as_run = zeta / (zeta - 1), (1 - alpha) / markup
    models = {
        "section_5": stated,
        "section_5_as_run": stated.vary(wage_cost=subsidy_as_run),
        "section_9_1": stated.vary(Xi=wage_markup),
        "section_9_1_as_run": stated.vary(Xi=wage_markup, wage_cost=subsidy_as_run / wage_markup),
    }
    for key, model in models.items():
        steady = model.steady_state()
        ratio = steady["C"] / steady["Y"]
        report.table(
            key,
            {name: steady[name] for name in ("Y", "C", "W_R", "S")}
            | {"C/Y": ratio, "NX/Y": 1 - ratio * steady["S"] / steady["Q"]}
            | {"R^4 - 1": steady["R"] ** 4 - 1},
        )


def _section_6(report: Report, flexible: Models, simple: Models) -> None:
    report.table("section_6_std", _volatilities(flexible))
    report.table("section_6_std_sampled", _volatilities(flexible, sampled=True))
    claims = {}
    for number, ((epsilon, phi), claimed) in enumerate(LOSS_PANELS.items(), 1):
        losses = _losses({rule: m.vary(epsilon=epsilon, phi=phi) for rule, m in simple.items()})
        claims[f"panel {number}: {claimed} best"] = _is_best(claimed, losses)
        report.table(
            f"section_6_loss_{number}", {k: x for k, x in losses.items() if "pi_w" not in k}
        )
    report.table("section_6_ranking", claims)


def _section_9(report: Report, simple: Models) -> None:
    report.table("section_9_std", _volatilities(_with_wages(simple, STICKY)))
    claims = {}
    for theta_w, claimed in WAGE_STICKINESS.items():
        losses = _losses(_with_wages(simple, theta_w))
        claims[f"theta_w {theta_w}: {claimed} best"] = _is_best(claimed, losses)
        report.table(f"section_9_loss_{100 * theta_w:g}", losses)
    report.table("section_9_ranking", claims)
    sweeps = {
        rule: smallopen.sweep(model, {"theta_w": "0:0.9:37"}, "loss", jobs=1)
        for rule, model in simple.items()
    }
    curves = [Curve(sweep["theta_w"], sweep["loss"], label=rule) for rule, sweep in sweeps.items()]
    panel = Panel("", curves, y_label="% of consumption")
    chart = Chart("Welfare loss by wage stickiness", [panel], "share of wages not reset", (6, 3.4))
    report.figure("losses", chart)


def _section_9_as_run(report: Report, simple: Models) -> None:
    file = smallopen.load(FOLDER / "gali_monacelli_as_run.mod")
    as_run = {rule: file.vary(RULE=rule) for rule in simple}
    report.table("section_9_std_as_run", _volatilities(_with_wages(as_run, STICKY), sampled=True))
    totals = {}
    for theta_w in WAGE_STICKINESS:
        for rule, model in _with_wages(as_run, theta_w).items():
            weights = simple[rule].vary(theta_w=theta_w).steady_state().parameters
            variances = _expected_sample_variances(model)
            terms = (weights[weight] * variances[name] for name, weight in LOSS_TERMS.items())
            totals[f"{rule}, theta_w {theta_w}"] = sum(terms)
    report.table("section_9_loss_as_run", totals)


def _with_wages(models: Models, theta_w: float) -> Models:
    return {rule: model.vary(theta_w=theta_w) for rule, model in models.items()}


def _volatilities(models: Models, sampled: bool = False) -> dict[str, float]:
    """Exact, or as the document has them: the mean over samples without their first quarter."""
    values: dict[str, float] = {}
    for rule, model in models.items():
        solution = model.solve()
        if sampled:
            moments = solution.moments(
                VOLATILITIES, samples=SAMPLES, periods=PERIODS - 1, drop=1, lags=0
            )
        else:
            moments = solution.moments(VOLATILITIES)
        values |= {f"{rule}: {name}": moments.std[name] for name in VOLATILITIES}
    return values


def _losses(models: Models) -> dict[str, float]:
    values = {}
    for rule, model in models.items():
        solution, losses = model.solve(), smallopen.welfare(model)
        assert isinstance(losses, smallopen.Losses)
        std = solution.moments(list(LOSS_TERMS)).std
        for name, weight in LOSS_TERMS.items():
            values[f"{rule}: var({name})"] = solution.parameters[weight] * std[name] ** 2
        values[f"{rule}: total"] = losses.loss["baseline"]
    return values


def _is_best(rule: str, losses: Mapping[str, float]) -> bool:
    return rule == min(SIMPLE_RULES, key=lambda each: losses[f"{each}: total"])


def _expected_sample_variances(model: smallopen.Model) -> dict[str, float]:
    """A sample is the path from histval plus the responses to shocks, whose variances add."""
    transition = model.vary(noise=0).solve().simulate(PERIODS)
    responses = model.solve().irf(periods=PERIODS)
    return {
        name: float(transition[name].var())
        + sum(_from_each_date(responses[shock][name]) for shock in SHOCKS)
        for name in LOSS_TERMS
    }


def _from_each_date(response: Vector) -> float:
    """The sample variance that one impulse causes, summed over the dates at which it can come."""
    return float(np.tril(toeplitz(response)).var(axis=0).sum())


def _responses(report: Report, flexible: Models, simple: Models) -> None:
    free = {rule: _paths(model) for rule, model in flexible.items()}
    sticky = {rule: _paths(model) for rule, model in _with_wages(simple, STICKY).items()}
    for shock, key in SHOCKS.items():
        for wages, paths in (("flexible", free), ("staggered", sticky)):
            title = f"A rise in {key.replace('_', ' ')}, with {wages} wages"
            by_rule = {rule: by_shock[shock] for rule, by_shock in paths.items()}
            report.figure(f"{key}_{wages}", response_chart(title, by_rule, PANELS))
    shown = {name: PANELS[name] for name in ("y", "pi_H", "pi_w")}
    compared = {
        rule: {"flexible wages": free[rule]["eps_a"], "staggered wages": sticky[rule]["eps_a"]}
        for rule in simple
    }
    charts = (
        response_chart(f"A rise in productivity under {rule}", paths, shown)
        for rule, paths in compared.items()
    )
    report.figure("productivity_compared", *charts)


def _paths(model: smallopen.Model) -> dict[str, dict[str, Vector]]:
    """One shock at a time, of one percent, at the persistence of the document's figures."""
    responses = model.vary(rho_a=0.9, shock_correlation=0).solve().irf(periods=21, size=1)
    levels = {"e": "de", "p_H": "pi_H", "p": "pi"}
    return {
        shock: {**responses[shock]}
        | {level: responses[shock][change].cumsum() for level, change in levels.items()}
        for shock in SHOCKS
    }
