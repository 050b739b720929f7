"""Heresi and Parrado: calibration, moments, responses, and the welfare of the two rules."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

import smallopen
from smallopen.replications.papers.heresi_parrado_welfare import (
    CHILE,
    SINGAPORE,
    Country,
    compute_welfare,
)
from smallopen.replications.report import Report
from smallopen.replications.tools import bundled, response_chart

GROWTH = ("output_growth", "consumption_growth", "investment_growth", "trade_balance")
PRICES = ("core_inflation", "volatile_inflation", "transport_inflation")
MONETARY = ("inflation", "nominal_rate", "depreciation", "real_exchange_rate")
REAL = ("output", "consumption", "investment", "trade_balance")
TABLE_4 = (*GROWTH, "hours_growth", *PRICES, *MONETARY, "spread")
SHOCK_GROUPS = {
    "supply": "eps_a eps_z eps_zZ eps_zV eps_zT eps_zCo".split(),
    "demand": "eps_beta eps_h eps_i".split(),
    "policy": ["eps_m"],
    "foreign": "eps_zstar eps_Hstar eps_pistar eps_pFstar eps_pCo eps_rW eps_S eps_U".split(),
}
DRIVING_FORCES = {
    "eps_z": "Domestic productivity",
    "eps_zstar": "Foreign productivity",
    "eps_pistar": "Foreign inflation",
    "eps_U": "Risk premium",
    "eps_i": "Efficiency of investment",
}
PANELS = {name: name.replace("_", " ").capitalize() for name in (*REAL, *MONETARY)}
Rules = Mapping[str, smallopen.Model]


def compute(report: Report) -> None:
    file = bundled("heresi_parrado")
    rules = {
        country: {
            rule: file.vary(COUNTRY=country.code, RULE=rule)
            for rule in (country.benchmark, country.counterfactual)
        }
        for country in (SINGAPORE, CHILE)
    }
    for country, models in rules.items():
        _calibration(report, country, models[country.benchmark])
        _moments(report, country, models)
        _responses(report, country, models)
    compute_welfare(
        report, {country: models[country.benchmark] for country, models in rules.items()}
    )


def _calibration(report: Report, country: Country, model: smallopen.Model) -> None:
    steady = model.steady_state()
    values = {n: steady.parameters[n] for n in ("gamma_C", "gamma_I", "alpha_M", "alpha_K", "eta")}
    values["xi_R"] = steady.parameters["xi_R"]
    gdp = steady["p_Y"] * steady["y"]
    if country is SINGAPORE:
        values["z_star"] = steady["z_star"]
    else:
        values["log z_star"], values["z_Co"] = np.log(steady["z_star"]), steady["z_Co"]
        values["commodity share"] = steady["p_Co"] * steady["y_Co"] / gdp
    report.table(f"calibration_{country.code}", values)
    flows = {"c": "c", "i": "i", "x": "xn", "m": "mn", "tb": "tb", "rents": "ren", "ca": "ca"}
    imports = {
        "consumption": steady["c_Z_F"] + steady["c_V_F"] + steady["c_T_F"],
        "inputs": steady["m_F"],
        "investment": steady["i_F"],
    }
    rates = {
        "real rate": steady["r"] / steady["pi"],
        "nominal rate": steady["r"],
        "inflation": steady["pi"],
        "foreign rate": steady["r_star"],
        "risk-free rate": steady["r_W"],
        "spread": steady["spr"],
        "foreign inflation": steady["pi_star"],
    }
    report.table(
        f"steady_state_{country.code}",
        {f"{label}/y": 100 * steady[name] / gdp for label, name in flows.items()}
        | {f"imports for {use}": 100 * amount / steady["m"] for use, amount in imports.items()}
        | {label: 100 * (gross**4 - 1) for label, gross in rates.items()},
    )


def _moments(report: Report, country: Country, models: Rules) -> None:
    moments = {rule: model.solve(order=1).moments(lags=1) for rule, model in models.items()}
    own, code = moments[country.benchmark], country.code
    report.table(f"table_4_{code}_std", {name: own.std[name] for name in TABLE_4})
    with_output = own.correlation["output_growth"]
    report.table(f"table_4_{code}_correlation", {name: with_output[name] for name in TABLE_4})
    report.table(f"table_4_{code}_persistence", {n: own.autocorrelation[n][0] for n in TABLE_4})
    for group, shocks in SHOCK_GROUPS.items():
        shares = {
            name: sum(x for shock, x in own.variance_decomposition[name].items() if shock in shocks)
            for name in (*GROWTH, *MONETARY)
        }
        report.table(f"table_5_{code}_{group}", shares)
    listed = (*REAL, *MONETARY, "foreign_assets")
    for rule, each in moments.items():
        report.table(f"table_6_{code}_{rule}", {name: each.std[name] for name in listed})
    ratios = {name: moments["ERR"].std[name] / moments["IRR"].std[name] for name in listed}
    report.table(f"table_6_{code}_ratio", ratios)


def _responses(report: Report, country: Country, models: Rules) -> None:
    solutions = {rule: models[rule].vary(alpha_y=0).solve(order=1) for rule in ("ERR", "IRR")}
    responses = {rule: solution.irf(periods=21) for rule, solution in solutions.items()}
    # An easing is a depreciation under the one rule, and a lower rate under the other.
    easing = {
        "ERR": responses["ERR"]["eps_m"],
        "IRR": solutions["IRR"].irf("eps_m", periods=21, deviations=-1)["eps_m"],
    }
    title = f"{country.name}: an expansionary monetary policy shock"
    report.figure(f"figure_1_{country.code}", response_chart(title, easing, PANELS))
    charts = (
        response_chart(
            f"{country.name}: {force}", {r: x[shock] for r, x in responses.items()}, PANELS
        )
        for shock, force in DRIVING_FORCES.items()
    )
    report.figure(f"figure_2_{country.code}", *(replace(c, panel_size=(2.7, 1.4)) for c in charts))
    if country is SINGAPORE:
        abroad = {rule: each["eps_pistar"] for rule, each in responses.items()}
        report.table(
            "section_4",
            {f"ERR easing: pi_S, t={t}": easing["ERR"]["depreciation"][t] for t in range(3)}
            | {
                "IRR easing: r": easing["IRR"]["nominal_rate"][0],
                "IRR, eps_pistar: pi_S": abroad["IRR"]["depreciation"][0],
                "IRR, eps_pistar: rer": abroad["IRR"]["real_exchange_rate"][0],
                "ERR, eps_pistar: rer": abroad["ERR"]["real_exchange_rate"][0],
                "IRR, eps_i: i": responses["IRR"]["eps_i"]["investment"][0],
            },
        )
