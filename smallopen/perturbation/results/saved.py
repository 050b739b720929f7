"""A solution as JSON, and back. docs/formats.md describes the format."""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from functools import partial
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Tensor
from smallopen.errors import InputError
from smallopen.model.labels import Labels
from smallopen.model.shock_groups import NamedGroups
from smallopen.output.data import FORMAT_VERSION, plain
from smallopen.perturbation.results.layout import Defaults, Layout, Solved
from smallopen.perturbation.results.restated import with_expressions
from smallopen.perturbation.rule import HIGHEST_ORDER, TERMS, Rule

_LARGEST = 1e150
"""The square of a larger number could overflow."""


def to_dict(solved: Solved) -> dict[str, Any]:
    rule, layout = solved.rule, solved.layout
    declared = len(layout.variables)
    row_names = list(layout.variables) + [""] * (len(rule.steady) - declared)
    for state, row in zip(layout.states, rule.states.tolist(), strict=True):
        row_names[row] = row_names[row] or state
    terms, units = rule.terms, solved.sizes
    rows = [
        {"steady": rule.steady[row], "unit": units[row]}
        | {key: values[row] for key, values in terms.items()}
        for row in range(len(rule.steady))
    ]
    content: dict[str, Any] = plain(
        {
            "order": rule.order,
            "parameters": solved.parameters,
            "steady_state": solved.steady_state,
            "eigenvalues": [
                {"real": root.real, "imaginary": root.imag, "modulus": abs(root)}
                for root in solved.roots.tolist()
            ],
            "rule": {
                "states": layout.states,
                "shocks": layout.shocks,
                "covariance": rule.covariance,
                "loglinear": solved.loglinear,
                "variables": dict(zip(row_names[:declared], rows[:declared], strict=True)),
                "next_states": dict(zip(row_names[declared:], rows[declared:], strict=True)),
            },
            "long_names": layout.long_names,
            "defaults": asdict(solved.defaults),
        }
    )
    optional = {
        "ignored_bounds": solved.ignored_bounds,
        "units": Labels.of(layout.long_names).units,
        "reported": layout.reported,
        "rewritten": layout.rewritten,
        "measurement_errors": solved.measurement_errors,
        "shock_groups": {n: x for n, x in solved.shock_groups.items() if isinstance(x, Mapping)},
    }
    return content | {key: plain(value) for key, value in optional.items() if value}


def from_dict(content: Any, name: str) -> Solved:
    """Read what `to_dict` wrote. `name` is what messages call the file."""
    if not isinstance(content, dict) or "format_version" not in content:
        raise InputError(f"{name} is JSON, but not a solution saved by soe")
    if content["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {content['format_version']!r}, "
            f"and this soe reads version {FORMAT_VERSION}",
            hint="upgrade smallopen, or solve the model again",
        )
    if "error" in content:
        raise InputError(f"{name} holds the error of a command that failed, and no solution")
    if "rule" not in content:
        raise InputError(
            f"{name} is a result, but not the solution of one model",
            hint="save one with soe solve MODEL -o FILE.json, without --vs",
        )
    try:
        solved = _read(content)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        what = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"the saved solution {name} is damaged: {what}", hint="solve the model again"
        ) from None
    for message in solved.ignored_bounds:
        notes.warn(f"in {name}, {message}")
    return solved


def _read(content: dict[str, Any]) -> Solved:
    stored = content["rule"]
    long_names, unit_names = (
        {name: str(text) for name, text in texts.items()}
        for texts in (content["long_names"], content.get("units", {}))
    )
    layout = Layout(
        _words(list(stored["variables"])),
        _words(stored["states"]),
        _words(stored["shocks"]),
        Labels(long_names, unit_names),
        _words(content.get("reported", ())),
        _words(content.get("rewritten", ())),
    )
    rows = [*stored["variables"].values(), *stored["next_states"].values()]
    _require(bool(layout.variables), "it has no variables")
    feeds = [*(f"{name}(-1)" for name in layout.variables), *stored["next_states"]]
    width, order = len(layout.states) + len(layout.shocks), content["order"]
    terms = {
        key: _array([row[key] for row in rows], (len(rows), *[width] * axes), key)
        for key, (_, axes) in TERMS.items()
        if key == "first" or any(key in row for row in rows)
    }
    _require(type(order) is int and 1 <= order <= HIGHEST_ORDER, f"its order is {order!r}")
    wanted = [key for key, term in TERMS.items() if term.order <= order]
    _require(list(terms) in (["first"], wanted), "its terms do not fit its order")
    rule = Rule(
        order,
        _array([row["steady"] for row in rows], (len(rows),), "steady"),
        np.array([feeds.index(state) for state in layout.states], dtype=int),
        _array(stored["covariance"], (len(layout.shocks),) * 2, "covariance"),
        **terms,
    )
    units = _array([row.get("unit", 1.0) for row in rows], (len(rows),), "unit")
    _require(bool((units > 0).all()), "a unit is not positive")
    _require(bool((rule.covariance.diagonal() >= 0).all()), "a variance is negative")
    roots = [
        complex(_number(r["real"], math.inf), _number(r["imaginary"], 0))
        for r in content["eigenvalues"]
    ]
    return Solved(
        rule,
        layout,
        _defaults(content["defaults"], layout),
        {name: _number(value, math.nan) for name, value in content["parameters"].items()},
        {name: float(content["steady_state"][name]) for name in layout.variables},
        partial(np.array, roots, dtype=complex),
        bool(stored["loglinear"]),
        partial(np.array, units),
        ignored_bounds=_words(content.get("ignored_bounds", ())),
        extend=with_expressions,
        shock_groups=_shock_groups(content.get("shock_groups", {}), layout),
        measurement_errors={
            name: _number(variance, math.nan)
            for name, variance in content.get("measurement_errors", {}).items()
        },
    )


def _shock_groups(stored: Mapping[str, Any], layout: Layout) -> NamedGroups:
    found = {n: {group: _words(x) for group, x in own.items()} for n, own in stored.items()}
    names = (name for own in found.values() for members in own.values() for name in members)
    _require(set(names) <= set(layout.shocks), "unknown shocks in a group")
    return found


def _defaults(stored: Mapping[str, Any], layout: Layout) -> Defaults:
    values: dict[str, Any] = {}
    for field in fields(Defaults):
        value = stored.get(field.name, field.default)
        if field.name in ("variables", "shocks"):
            value = _words(value)
            _require(set(value) <= set(getattr(layout, field.name)), f"unknown {field.name}")
        elif isinstance(field.default, tuple):
            value = tuple(
                int(x) if field.name == "horizons" else _number(x, math.nan) for x in value
            )
        else:
            value = {float: float, bool: bool, int: int}[type(field.default)](value)
            _require(value >= 0, f"{field.name} is negative")
        values[field.name] = value
    _require(len(values["start"]) in (0, len(layout.states)), "start does not fit the states")
    return Defaults(**values)


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def _words(values: Any) -> tuple[str, ...]:
    is_list = isinstance(values, list | tuple)
    _require(is_list and all(isinstance(value, str) for value in values), "a name is not text")
    return tuple(values)


def _number(value: Any, for_null: float) -> float:
    return for_null if value is None else float(value)


def _array(values: Any, shape: tuple[int, ...], key: str) -> Tensor:
    array = np.array(values, dtype=float)
    fits = array.shape == shape or array.size == 0 == math.prod(shape)
    _require(fits and bool(np.isfinite(array).all()), f"{key} has missing numbers")
    _require(bool((np.abs(array) < _LARGEST).all()), f"{key} has a number that is too large")
    return array.reshape(shape)
