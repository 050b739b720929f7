"""Checks on a solved path: where constraints bind, and whether it reaches its terminal values."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from smallopen import notes
from smallopen.arrays import Flags, Vector
from smallopen.compiler.system import CompiledSystem
from smallopen.errors import DeterminacyError, Place, SoeError, listing
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.perfect_foresight import unit_root
from smallopen.perfect_foresight.transition import Bound, Transition
from smallopen.perturbation.solve import perturb
from smallopen.records import value_record

AT_REST = 1e-5
"""Dynare's tolerance, within which files give their steady states."""
_NOISE = 1e-9
_FAR = 0.01
"""A gap to the terminal value matters when it is this share of the variable's whole range."""
_MOVING = 1e-4


@value_record
class Binding:
    """A constraint, and for each period whether it binds."""

    name: str
    binds: Flags


def bindings(found: Transition) -> list[Binding]:
    return [*_at_bounds(found), *_at_kinks(found)]


def warn_of_broken_bounds(found: Transition, ignored: Iterable[Bound]) -> None:
    for bound in ignored:
        levels = found.series(bound.variable)
        for name, gaps in _sides(bound, levels):
            if (broken := gaps < -_NOISE * (1 + np.abs(levels))).any():
                notes.warn(
                    f"{name} is not imposed, and fails in period {broken.argmax() + 1}",
                    bound.place,
                    hint="give the solver the option lmmcp",
                )


def warn_if_unsettled(found: Transition, declared: Sequence[str], place: Place | None) -> None:
    """Terminal conditions distort a path that has not converged to them by its last period."""
    functions = found.functions
    if not functions.looks_ahead:
        return
    path = found.path[: len(found.variables), functions.lag - 1 : found.inside.stop]
    gaps, noise = np.abs(path[:, -1] - found.terminal), _NOISE * (1 + np.abs(path).max(axis=1))
    ranges = np.maximum(np.ptp(found.levels, axis=0), gaps)
    led = {leaf.name for leaf in functions.unknowns if leaf.shift > 0}
    # A variable without a lead that has come to rest elsewhere has a unit root, and does no harm.
    matters = np.abs(path[:, -1] - path[:, -2]) > _MOVING * ranges
    matters |= np.array([name in led for name in found.variables])
    unsettled = matters & (gaps > _FAR * ranges + noise)
    if names := [name for name, far in zip(declared, unsettled, strict=False) if far]:
        if cause := unit_root.unit_root_at_end(found):
            notes.warn(f"this path is not the model's own: {cause}", place, hint=unit_root.HINT)
            return
        notes.warn(
            f"the path has not settled: in period {found.periods}, the last, {listing(names, 5)}"
            f" {'is' if len(names) == 1 else 'are'} still far from the terminal values",
            place,
            hint="raise periods; if that does not help, the terminal values are not a steady state",
        )


def warn_if_not_determinate(found: Transition, compiled: CompiledSystem) -> None:
    """Terminal conditions pick one path even where the model itself has many, or none."""
    ends = dict(zip(found.functions.system.names, found.point, strict=True))
    ends |= dict(zip(found.functions.dated, found.path[:, -1].tolist(), strict=True))
    point = [ends[name] for name in compiled.system.names]
    is_steady = np.abs(compiled.static.residuals(point)).max() <= AT_REST
    if not (is_steady and found.functions.looks_ahead):
        return
    with suppress(SoeError):
        try:
            perturb(compiled, point, np.zeros((len(compiled.system.shocks),) * 2), 1)
        except DeterminacyError as error:
            notes.warn(
                "the model has no unique stable solution near its terminal steady state, so this"
                " path may rest on the horizon and the terminal values",
                details=[error.message],
            )


def _sides(bound: Bound, levels: Vector) -> Iterator[tuple[str, Vector]]:
    if np.isfinite(bound.lower):
        yield f"{bound.variable} > {bound.lower:g}", levels - bound.lower
    if np.isfinite(bound.upper):
        yield f"{bound.variable} < {bound.upper:g}", bound.upper - levels


def _at_bounds(found: Transition) -> Iterator[Binding]:
    for bound in found.bounds:
        levels = found.series(bound.variable)
        residual = np.abs(found.along(found.functions.residuals[bound.row]))
        for name, gaps in _sides(bound, levels):
            noise = _NOISE * (1 + np.abs(levels))
            yield Binding(name, (gaps <= noise) & (residual > np.maximum(gaps, 1e-3 * noise)))


def _at_kinks(found: Transition) -> Iterator[Binding]:
    seen: set[Node] = set()
    for equation in found.functions.system.equations:
        nodes = g.operands_first([equation.residual]) if equation.number else []
        kinks = [n for n in nodes if n.op in ("max", "min") and n not in seen and _has_variable(n)]
        seen.update(kinks)
        for kink in kinks:
            alike = [other for other in kinks if other.op == kink.op]
            which = f"{kink.op} {alike.index(kink) + 1}" if alike[1:] else kink.op
            yield Binding(f"{which} in {equation.label}", _kink_binds(found, kink))


def _kink_binds(found: Transition, kink: Node) -> Flags:
    """The limit is the operand without variables, or else the one not chosen in the last period."""
    first, second = map(found.along, kink.operands)
    lead = first - second if kink.op == "max" else second - first
    first_varies, second_varies = map(_has_variable, kink.operands)
    first_is_limit = lead[-1] <= 0 if first_varies and second_varies else second_varies
    return np.asarray((lead if first_is_limit else -lead) > _NOISE * (1e-3 + np.abs(first)))


def _has_variable(node: Node) -> bool:
    return bool(node.mask & node.graph.mask(g.VARIABLE))
