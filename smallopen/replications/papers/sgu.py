"""Schmitt-Grohé and Uribe: the signs of the responses, and where the differential's sign flips."""

import numpy as np

import smallopen
from smallopen.output.chart import Chart, Curve, Dots, Panel
from smallopen.replications.report import Report
from smallopen.replications.tools import bundled, only_root, response_chart

SHOCKS = {"transitory": "eps_z", "permanent": "eps_x"}
VARIABLES = {
    "nominal_rate": "nominal rate",
    "inflation": "CPI inflation",
    "exchange_rate": "nominal exchange rate",
    "price_level": "CPI level",
    "real_exchange_rate": "real exchange rate",
    "output": "output",
    "uid": "uncovered differential",
}
OTHER_CALIBRATIONS = {"η 0.5": {"eta": 0.5}, "η 1, σ 2": {"eta": 1.0, "sigma": 2.0}}
SIGMAS = (0.5, 0.75, 1, 1.5, 2, 3, 5)
IMPORT_SHARES = (0.2, 0.4, 0.6)
SEARCHED = {"eta": (0.55, 0.9, 1.4, 3)}


def compute(report: Report) -> None:
    model = bundled("sgu")
    _signs(report, model)
    _responses(report, model)
    _threshold(report, model)


def _signs(report: Report, model: smallopen.Model) -> None:
    impact = model.solve().irf(periods=1)
    claims = {"exchange_rate": "exchange rate", "uid": "differential"}
    report.table(
        "claims",
        {
            f"{kind}: {word}": np.sign(impact[shock][name][0])
            for kind, shock in SHOCKS.items()
            for name, word in claims.items()
        },
    )
    others = {
        label: model.vary(x).solve().irf(periods=1) for label, x in OTHER_CALIBRATIONS.items()
    }
    report.table(
        "claims_elsewhere",
        {
            f"{label}: {kind}": np.sign(responses[shock]["uid"][0])
            for label, responses in others.items()
            for kind, shock in SHOCKS.items()
        },
    )


def _responses(report: Report, model: smallopen.Model) -> None:
    responses = model.solve().irf(periods=21)
    titles = {name: f"{word[0].upper()}{word[1:]}, %" for name, word in VARIABLES.items()}
    for kind, shock in SHOCKS.items():
        paths = responses[shock]
        report.table(
            kind,
            {
                f"{word}, t={t}": paths[name][t]
                for name, word in VARIABLES.items()
                for t in (0, 1, 4)
            },
        )
        chart = response_chart(f"A {kind} monetary tightening", {"": paths}, titles)
        report.figure(f"{kind}_responses", chart)


def _threshold(report: Report, model: smallopen.Model) -> None:
    """For each shock, the eta at which the differential is zero on impact, against its formula."""
    flips = {
        kind: {nu: _flips(model.vary(nu=nu), shock) for nu in IMPORT_SHARES}
        for kind, shock in SHOCKS.items()
    }
    report.table(
        "threshold",
        {
            f"{kind}, nu {nu}, sigma {sigma}": etas[SIGMAS.index(sigma)]
            for kind, by_share in flips.items()
            for nu, etas in by_share.items()
            for sigma in (0.5, 1, 5)
        },
    )
    sigma = np.linspace(min(SIGMAS), max(SIGMAS), 100)
    panels = [
        Panel(
            f"Import share ν = {nu}",
            [
                Curve(sigma, (1 + (1 - nu) / sigma) / (2 - nu), label="η*, from the formula"),
                *(Dots(SIGMAS, flips[k][nu], label=f"sign flips, {k} shock") for k in SHOCKS),
            ],
            baseline=None,
            y_label="trade elasticity η",
        )
        for nu in IMPORT_SHARES
    ]
    title = "Above the line, the differential has the paper's signs"
    report.figure(
        "sign_map", Chart(title, panels, "inverse intertemporal elasticity σ", (3.2, 2.8))
    )


def _flips(model: smallopen.Model, shock: str) -> list[float]:
    measure = f"irf(uid,{shock},0)"
    return [
        only_root(smallopen.sweep(model.vary(sigma=sigma), SEARCHED, measure, root=True, jobs=1))
        for sigma in SIGMAS
    ]
