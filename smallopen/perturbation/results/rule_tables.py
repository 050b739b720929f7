"""A decision rule and its roots, for reading."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from smallopen.arrays import Matrix, Vector
from smallopen.errors import counted
from smallopen.output.chart import Chart, Dots, Panel, UnitCircle
from smallopen.output.data import plain
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table
from smallopen.perturbation.results.layout import Layout, Solved
from smallopen.perturbation.rule import NOISE, Rule
from smallopen.perturbation.simulation import polynomial_form
from smallopen.steady.result import SteadyState, zero_if_noise

_MOST_COEFFICIENTS = 1500


def coefficients(
    rule: Rule, layout: Layout, variables: tuple[str, ...]
) -> tuple[list[str], Matrix]:
    """The rule as a polynomial: its terms, and their coefficients with one column a variable."""
    rows, names = layout.rows(variables), [*layout.states, *layout.shocks]
    terms, blocks = ["steady state"], [rule.steady[None, rows]]
    if rule.risk is not None:
        terms.append("risk correction")
        blocks.append(rule.risk[None, rows] / 2)
    slopes = rule.first if rule.risk_slope is None else rule.first + rule.risk_slope / 2
    for term in (slopes, rule.second, rule.third):
        if term is not None:
            products, weighted = polynomial_form(term[rows])
            terms += ["*".join(names[i] for i in product) for product in products.T.tolist()]
            blocks.append(weighted)
    return terms, np.vstack(blocks)


def steady_table(solved: Solved, variables: tuple[str, ...]) -> Table:
    """If all that the file lists is zero, it shows the variables that are not."""

    def table(names: Iterable[str]) -> Table:
        levels = {name: solved.steady_state[name] for name in names}
        return SteadyState(levels, {}, solved.layout.long_names, solved.tiny).tables()[0]

    listed = table(variables)
    if solved.chosen or any(listed.column(1)):
        return listed
    if levels := [str(name) for name, level, *_ in table(solved.layout.variables).rows if level]:
        return replace(table(levels), note="Every other variable is zero.")
    return replace(
        listed, note="Every variable is zero, as in a model that is written in deviations."
    )


def rule_table(solved: Solved, variables: tuple[str, ...]) -> Table:
    rule, layout = solved.rule, solved.layout
    title = f"Decision rule of order {rule.order}" + ", in logarithms" * solved.loglinear
    if len(variables) * rule.first.shape[1] > _MOST_COEFFICIENTS:
        return Table(title, [], [], "Too large to read: choose with --vars, or use -f csv.")
    terms, values = coefficients(_without_noise(rule, solved.units), layout, variables)
    note = "Each variable is the sum of its column's terms, with states as deviations."
    if values.size > _MOST_COEFFICIENTS:
        linear = [i for i, term in enumerate(terms) if "*" not in term]
        terms, values = [terms[i] for i in linear], values[linear]
        note += " The products are too many to read: choose with --vars, or use -f csv."
    rows: list[list[Cell]] = [
        [term, *row]
        for term, row in zip(terms, values.tolist(), strict=True)
        if any(row) or term == "steady state"
    ]
    return Table(title, ["term", *variables], rows, note, stacks=True)


def _without_noise(rule: Rule, units: Vector) -> Rule:
    """With zero for each coefficient that is tiny, and tiny too in the variables' own units."""
    z_units = np.concatenate([units[rule.states], np.sqrt(rule.covariance.diagonal())])
    z_units[z_units == 0] = np.sort(units)[len(units) // 2]
    largest, terms = np.abs(rule.first).max(initial=0), {}
    for name, term in rule.terms.items():
        effects = np.abs(term) * reduce(
            np.multiply.outer, [1 / units, *[z_units] * (term.ndim - 1)]
        )
        # A product of small states has a small effect, though its coefficient is no noise.
        effects /= effects.max(initial=0).clip(NOISE, 1.0)
        terms[name] = np.where((effects > NOISE) | (np.abs(term) > NOISE * largest), term, 0.0)
    steady = np.array(list(map(zero_if_noise, rule.steady, units)))
    return Rule(rule.order, steady, rule.states, rule.covariance, **terms)


def verdict_table(roots: Vector, states: int) -> Table:
    """`roots` are sorted by modulus, and as many are stable as there are states."""
    stable, unstable = np.abs(roots[:states]), np.abs(roots[states:])
    note = (
        f"The stable solution is unique: {counted(len(unstable), 'root')} outside the unit circle "
        f"for {counted(len(unstable), 'forward-looking variable')}."
    )
    if not len(unstable):
        note = "The solution is stable."
    if len(stable):
        note += f" The largest stable root has modulus {stable[-1]:.4g}."
    if len(unstable) and np.isfinite(unstable[0]):
        note += f" The smallest unstable root has modulus {unstable[0]:.4g}."
    return Table("Determinacy", [], [], note, stacks=True)


def roots_chart(roots: Vector) -> Chart:
    near = roots[np.abs(roots) < 2]
    marks = [UnitCircle(), Dots(near.real, near.imag)]
    panel = Panel("", marks, y_label="imaginary part")
    return Chart("Roots of modulus below 2, and the unit circle", [panel], "real part", (5, 4))


@dataclass(frozen=True, eq=False)
class Roots(Result):
    """The linear model's roots by modulus, and the words for what they imply."""

    eigenvalues: Vector
    determinate: bool
    verdict: str

    def to_dict(self) -> dict[str, Any]:
        roots = [
            {"real": root.real, "imaginary": root.imag, "modulus": abs(root)}
            for root in self.eigenvalues.tolist()
        ]
        return {"eigenvalues": plain(roots), "determinate": self.determinate}

    def tables(self) -> list[Table]:
        return [self.flat_table()]

    def flat_table(self) -> Table:
        rows: list[list[Cell]] = [
            [number, abs(root), root.real, root.imag]
            for number, root in enumerate(self.eigenvalues.tolist(), 1)
        ]
        header = ["root", "modulus", "real", "imaginary"]
        return Table("Eigenvalues", header, rows, self.verdict, digits=4)

    def charts(self) -> list[Chart]:
        return [roots_chart(self.eigenvalues)]
