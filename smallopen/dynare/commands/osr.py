"""Dynare's osr: the rule that minimises a weighted sum of first-order covariances."""

import math
from typing import NamedTuple

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.dynare.options import Setting
from smallopen.dynare.program import Program
from smallopen.dynare.scope import known
from smallopen.dynare.solving import regimes
from smallopen.dynare.workspace import PastCommand, Workspace
from smallopen.errors import DeterminacyError, InputError, SoeError, listing
from smallopen.language import syntax
from smallopen.model.symbols import Kind
from smallopen.numerics.simplex import descend
from smallopen.perturbation.moments import theoretical_moments
from smallopen.policy.best_rule import TRIALS_PER_START, BestRule, box_of, concluded

Weights = dict[tuple[str, str], float]


class Osr(NamedTuple):
    """`start` and `start_value` are the file's own rule and its loss, which is NaN if it fails."""

    best: BestRule
    start: dict[str, float]
    start_value: float


def adopt_best_rule(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    """Leave the best parameters in the state, and the search's result in its products."""
    if command.option("order") and workspace.options.count("order", 1) != 1:
        notes.note("as in Dynare, osr works at order 1", workspace.options.place("order"))
    workspace.options.settings["order"] = Setting("1", command.position)
    workspace.products["osr"] = found = _search(command, program, workspace)
    for name, value in found.best.parameters.items():
        workspace.set_parameter(name, value)


def _search(command: syntax.Command, program: Program, workspace: Workspace) -> Osr:
    weights, bounds = _weights(command, workspace), _bounds(command, workspace)
    if held := [name for name in bounds if name in workspace.overrides]:
        notes.note(f"osr leaves {listing(held)} as set from outside the file")
    bounds = {name: ends for name, ends in bounds.items() if name not in held}
    start = {name: known(workspace.scope.parameters.get(name, math.nan)) for name in bounds}

    def loss(point: Vector) -> float:
        # As in Dynare, parameters that the file computed from these do not follow.
        trial = workspace.copy()
        trial.scope.parameters.update(zip(bounds, point.tolist(), strict=True))
        return _loss(command, program, trial, weights)

    def objective(point: Vector) -> float:
        try:
            with notes.collected():
                return loss(point)
        except (SoeError, np.linalg.LinAlgError):
            return math.inf

    if not bounds:
        value = loss(np.zeros(0))
        return Osr(BestRule({}, value, {}, {}, False), start, value)
    box = box_of(bounds, list(start.values()), command.position)
    first = box.centre
    if objective(first) == math.inf:
        first = min(box.spread(4 * TRIALS_PER_START * len(bounds)), key=objective)
        if objective(first) == math.inf:
            # No rule works, so the failure of the file's own is the one to tell.
            loss(box.centre)
    best = concluded(list(bounds), objective, box, descend(objective, box, first))
    start_value = objective(np.array(list(start.values())))
    return Osr(best, start, start_value if start_value < math.inf else math.nan)


def _loss(
    command: syntax.Command, program: Program, workspace: Workspace, weights: Weights
) -> float:
    found = regimes.find_rule(program, workspace, 1)
    names = list(dict.fromkeys(name for pair in weights for name in pair))
    rows = np.array([found.compiled.system.slots[name] for name in names])
    moments = theoretical_moments(found.rule, rows, 0)
    if drifting := [name for name, x in zip(names, moments.std, strict=True) if math.isnan(x)]:
        raise DeterminacyError(
            f"osr needs the variance of {listing(drifting)}, which a unit root makes infinite",
            command.position,
        )
    std = moments.std
    if workspace.options.is_on("loglinear"):
        if (found.rule.steady[rows] <= 0).any():
            raise InputError("loglinear needs a positive steady state", command.position)
        std = std / found.rule.steady[rows]
    covariance = np.outer(std, std) * np.nan_to_num(moments.correlation)
    return sum(
        w * float(covariance[names.index(a), names.index(b)]) for (a, b), w in weights.items()
    )


def _required(command: syntax.Command, workspace: Workspace, keyword: str) -> PastCommand:
    past = workspace.last_command(keyword)
    if past is None or not (past.command.rows or past.command.arguments):
        raise InputError(f"osr needs {keyword} before it", command.position)
    return past


def _weights(command: syntax.Command, workspace: Workspace) -> Weights:
    """As in Dynare, the row `x, y 0.5` adds 0.5 Cov(x, y), and not twice that."""
    past, weights = _required(command, workspace, "optim_weights"), {}
    for row in past.command.rows:
        assert isinstance(row, syntax.FieldsRow) and row.fields[0]
        for name in row.names:
            workspace.scope.symbols.require(name.name, name.position, Kind.VARIABLE)
        pair = row.names[0].name, row.names[-1].name
        if pair in weights:
            raise InputError(f"{', '.join(dict.fromkeys(pair))} has a weight already", row.position)
        weights[pair] = past.scope.number(row.fields[0])
        if not math.isfinite(weights[pair]):
            raise InputError("this weight is not a finite number", row.position)
    return weights


def _bounds(command: syntax.Command, workspace: Workspace) -> dict[str, tuple[float, float]]:
    require = workspace.scope.symbols.require
    bounds = {
        require(name.name, name.position, Kind.PARAMETER).name: (-math.inf, math.inf)
        for name in _required(command, workspace, "osr_params").command.arguments
    }
    past = workspace.last_command("osr_params_bounds")
    for row in past.command.rows if past else ():
        assert past and isinstance(row, syntax.FieldsRow)
        if row.keyword or row.names[0].name not in bounds:
            raise InputError(f"{row.names[0].name} is not among osr_params", row.position)
        if len(row.fields) != 2 or None in row.fields:
            raise InputError("this row is written NAME, LOWER, UPPER", row.position)
        low, high = (past.scope.number(field) for field in row.fields if field)
        bounds[row.names[0].name] = low, high
    return bounds
