"""Section 5 of Heresi and Parrado: what the other rule would gain, and where that changes sign."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import smallopen
from smallopen.output.chart import Chart, Curve, Dots, Panel
from smallopen.output.surface import Surface, ZeroLine
from smallopen.replications.report import Report
from smallopen.replications.tools import Upright, only_root


class Country(NamedTuple):
    """`surplus` is the observed trade balance over GDP. The last two are the figures' grids."""

    code: str
    name: str
    benchmark: str
    counterfactual: str
    surplus: float
    import_shares: tuple[float, ...]
    alpha_pis: tuple[float, ...]


_OPEN = (0.6, 0.8, 1, 1.2, 1.4)
_HAWKISH = (2, 2.4, 3, 3.5, 4, 5)
SINGAPORE = Country(
    "SGP",
    "Singapore",
    "ERR",
    "IRR",
    0.17,
    (0.1, 0.125, 0.15, 0.2, 0.25, 0.32, 0.42, *_OPEN),
    (1.5, 1.7, *_HAWKISH),
)
CHILE = Country(
    "CHL",
    "Chile",
    "IRR",
    "ERR",
    0.034,
    (0.2, 0.24, 0.29, 0.353, 0.42, 0.5, *_OPEN),
    (1.1, 1.5, *_HAWKISH),
)

Benchmarks = Mapping[Country, smallopen.Model]
Lines = Mapping[str, smallopen.Sweep]
BALANCED, SURPLUS = "balanced trade", "observed trade surplus"
SMOOTHING = (1.0, 1.5)
_PANEL_SIZE = (4.6, 3.3)


def compute_welfare(report: Report, models: Benchmarks) -> None:
    report.table("table_6_gains", {c.name: _gain(c, model) for c, model in models.items()})
    _other_coefficients(report, models)
    printed = {country: _by_openness(country, model) for country, model in models.items()}
    _openness(report, models, printed)
    _smoothing(report, models, printed)
    _export_revenue(report, models, printed)


def _gains(country: Country, model: smallopen.Model, **changes: float | str) -> smallopen.Welfare:
    other = model.vary({"RULE": country.counterfactual} | changes)
    found = smallopen.welfare(model, {"other": other})
    assert isinstance(found, smallopen.Welfare)
    return found


def _gain(country: Country, model: smallopen.Model, **changes: float | str) -> float:
    """The gain from the counterfactual rule, to which alone `changes` apply."""
    return _gains(country, model, **changes).unconditional["other"].gain


def _sweep(
    country: Country,
    model: smallopen.Model,
    grid: Mapping[str, Sequence[float]],
    **changes: float | str,
) -> smallopen.Sweep:
    vs = {"RULE": country.counterfactual} | changes
    return smallopen.sweep(model, grid, "gain", vs=vs, root=len(grid) == 1, jobs=1)


def _by_openness(
    country: Country, model: smallopen.Model, **changes: float | str
) -> smallopen.Sweep:
    return _sweep(country, model, {"import_share": country.import_shares}, **changes)


def _other_coefficients(report: Report, models: Benchmarks) -> None:
    panels, best = [], {}
    for country, model in models.items():
        grid = _sweep(country, model, {"vs.alpha_y": (0, 0.5, 1), "vs.alpha_pi": country.alpha_pis})
        y, x = grid.grid.values()
        gains = grid["gain"].reshape(len(y), len(x))
        best[country] = gains.max()
        estimate = model.vary(RULE=country.counterfactual).steady_state().parameters
        marks = [
            Surface(x, y, gains),
            Dots([estimate["alpha_pi"]], [estimate["alpha_y"]], label="estimated counterfactual"),
            *[ZeroLine(x, y, gains, label="as good as the benchmark")] * bool(gains.max() > 0),
        ]
        panels.append(Panel(_heading(country), marks, None, "response to output growth, α_y"))
    title = "Welfare gain from a counterfactual rule, % of consumption"
    report.figure("figure_3", Chart(title, panels, "response to inflation, α_π", _PANEL_SIZE))

    def threshold(**changes: float) -> float:
        grid = {"vs.alpha_pi": (1.5, 3, 4, 5)}
        return only_root(_sweep(SINGAPORE, models[SINGAPORE], grid, **changes))

    hawkish = _gain(CHILE, models[CHILE], alpha_pi=10)
    report.table(
        "section_5_1",
        {
            "SGP: alpha_pi threshold": threshold(),
            "the same, alpha_y = 0": threshold(alpha_y=0),
            "the same, alpha_y = 1": threshold(alpha_y=1),
            "CHL: some ERR gains": float(best[CHILE] > 0),
            "CHL: alpha_pi 10 gains": float(hawkish > 0),
            "CHL: its gain": hawkish,
        },
    )


def _openness(
    report: Report, models: Benchmarks, printed: Mapping[Country, smallopen.Sweep]
) -> None:
    surplus = {c: model.vary(trade_balance_share=c.surplus) for c, model in models.items()}
    lines = {c: {BALANCED: printed[c], SURPLUS: _by_openness(c, surplus[c])} for c in models}
    report.figure("figure_4", _openness_chart(models, lines))
    # Singapore's observed surplus goes with its observed imports.
    observed = {"SGP": _gain(SINGAPORE, surplus[SINGAPORE].vary(import_share=1.32))}
    balanced = {"SGP": _gain(SINGAPORE, models[SINGAPORE].vary(import_share=1.32))}
    observed["CHL"], balanced["CHL"] = _gain(CHILE, surplus[CHILE]), _gain(CHILE, models[CHILE])
    report.table(
        "section_5_2",
        {f"{c.code}: m/y threshold": 100 * only_root(sweep) for c, sweep in printed.items()}
        | {
            "SGP: surplus aids ERR": float(observed["SGP"] < balanced["SGP"]),
            "CHL: surplus aids ERR": float(observed["CHL"] > balanced["CHL"]),
            "SGP: gain, m/y 132": balanced["SGP"],
            "the same, tb/y 17": observed["SGP"],
            "CHL: gain, tb/y 3.4": observed["CHL"],
        },
    )


def _smoothing(
    report: Report, models: Benchmarks, printed: Mapping[Country, smallopen.Sweep]
) -> None:
    singapore, chile = models[SINGAPORE], models[CHILE]
    sweeps = {
        SINGAPORE: {
            x: _by_openness(SINGAPORE, singapore, RULE="GIRR", alpha_s=x) for x in SMOOTHING
        },
        CHILE: {x: _by_openness(CHILE, chile.vary(RULE="GIRR", alpha_s=x)) for x in SMOOTHING},
    }
    lines = {
        country: {f"α_S = {x:g}": sweep for x, sweep in {0: printed[country], **own}.items()}
        for country, own in sweeps.items()
    }
    report.figure("figure_5", _openness_chart(models, lines))
    report.table(
        "section_5_3",
        {f"threshold, alpha_s {x:g}": 100 * only_root(sweeps[SINGAPORE][x]) for x in SMOOTHING}
        | {
            f"gain, alpha_s {x:g}": _gain(SINGAPORE, singapore, RULE="GIRR", alpha_s=x)
            for x in SMOOTHING
        },
    )


def _export_revenue(
    report: Report, models: Benchmarks, printed: Mapping[Country, smallopen.Sweep]
) -> None:
    consistent = {c: model.vary(EXPORT_REVENUE="CONSISTENT") for c, model in models.items()}
    lines = {
        c: {"B.62 as printed": printed[c], "B.62 consistent": _by_openness(c, model)}
        for c, model in consistent.items()
    }
    report.figure("export_revenue", _openness_chart(models, lines))
    values = {}
    for country, model in consistent.items():
        found = _gains(country, model)
        values[country.name] = found.unconditional["other"].gain
        values[f"{country.name}, conditional"] = found.conditional["other"].gain
    report.table("consistent_gains", values)


def _openness_chart(models: Benchmarks, lines: Mapping[Country, Lines]) -> Chart:
    panels = []
    for country, model in models.items():
        curves = [
            Curve(100 * sweep["import_share"], sweep["gain"], label=label)
            for label, sweep in lines[country].items()
        ]
        own_share = 100 * model.steady_state().parameters["import_share"]
        marks = [*curves, Upright(own_share, label="the country's own import share")]
        panels.append(Panel(_heading(country), marks, y_label="% of consumption"))
    title = "Welfare gain from the counterfactual rule, by openness"
    return Chart(title, panels, "imports, % of GDP", _PANEL_SIZE)


def _heading(country: Country) -> str:
    return f"{country.name}: {country.counterfactual} in place of {country.benchmark}"
