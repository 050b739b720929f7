"""method_of_moments: its options, its matched_moments block, and what it leaves in oo_.mom."""

import math
import re
from contextlib import suppress

import numpy as np

from smallopen import limits, notes
from smallopen.arrays import Matrix
from smallopen.data.matlab_files import read_mat
from smallopen.dynare.estimation.options import OPTIONS
from smallopen.dynare.estimation.preparation import Inputs, prepare, require_estimated
from smallopen.dynare.estimation.smoothing import as_shown, inputs_in_run
from smallopen.dynare.options import Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import leave_rule
from smallopen.dynare.statement import Report
from smallopen.dynare.structs.estimates import by_kind
from smallopen.errors import InputError, UnsupportedError, listing
from smallopen.estimation.posterior import Posterior
from smallopen.estimation.targets import Target
from smallopen.language import syntax
from smallopen.matlab.values import Value
from smallopen.model.symbols import Kind, Symbols
from smallopen.moment_matching.model_moments import ExactMoments, ModelMoments, SimulatedMoments
from smallopen.moment_matching.procedure import MatchingSettings, Weighting, match_moments
from smallopen.moment_matching.products import Factor, Product
from smallopen.moment_matching.result import MomentEstimate

_OF_THE_STEADY_STATE = ("nocheck", "solve_tolf", "solve_algo", "nograph")
_WEIGHTINGS = {
    "identity_matrix": Weighting.IDENTITY,
    "diagonal": Weighting.DIAGONAL,
    "optimal": Weighting.OPTIMAL,
}
_MOST_POWER = 100
_FORM = "write a product such as y*pi(-1) or y^2"


def method_of_moments(command: syntax.Command, snapshot: Snapshot) -> Report:
    """As in Dynare, the file goes on at the estimate."""
    workspace = snapshot.workspace
    inputs, own = inputs_in_run(snapshot), _with_own_options(snapshot)
    OPTIONS["method_of_moments"].warn_of_left_out(own.options)
    if inputs.values:
        notes.note(
            "this estimation is not run, and the given values are used as its result",
            command.position,
        )
    found = matched(snapshot, inputs, may_search=not inputs.values, seed=workspace.seed)
    estimates = {Target.of_label(name): value for name, value in found.mode.items()}
    workspace.leave_estimates({**estimates, **(inputs.values or {})})
    leave_rule(command, snapshot, own.options.count("order", 1))
    workspace.scope.oo["mom"] = _fields(found, snapshot.symbols)
    return lambda: as_shown(own, [found])


def matched(
    snapshot: Snapshot,
    inputs: Inputs,
    *,
    find_mode: bool = False,
    may_search: bool = True,
    seed: int = 0,
) -> MomentEstimate:
    """The estimate that the snapshot's command asks for. `seed` is added to the command's own."""
    snapshot = _with_own_options(snapshot)
    options = snapshot.options
    if options.count("mh_replic", 0):
        message = "sampling is not supported in method_of_moments"
        raise UnsupportedError(message, options.place("mh_replic"), hint="set mh_replic=0")
    method = _method(snapshot)
    for past in snapshot.workspace.past_commands("observation_trends"):
        message = "observation_trends is not supported in method_of_moments"
        raise UnsupportedError(message, past.command.position, hint="detrend the data")
    problem = prepare(snapshot, inputs, mode_file=not find_mode)
    require_estimated(problem)
    model = _model_moments(snapshot, problem.posterior, method, seed)
    settings = MatchingSettings(
        stages=_stages(snapshot, len(model.products)),
        searches=may_search and (find_mode or options.text("mode_compute") != "0"),
        lags=options.count("bartlett_kernel_lag", 20),
        scale=_positive(options, "weighting_matrix_scaling_factor", 1.0),
        penalized=options.is_on("penalized_estimator"),
    )
    return match_moments(problem, model, settings)


def _with_own_options(snapshot: Snapshot) -> Snapshot:
    """As in Dynare, no other command's options hold for this one, nor do its own for others."""
    command = snapshot.command
    assert command is not None
    snapshot.check_options(command.keyword)
    snapshot = snapshot.frozen()
    earlier, options = snapshot.options, Options()
    options.settings = {n: x for n, x in earlier.settings.items() if n in _OF_THE_STEADY_STATE}
    options.unknown = earlier.unknown
    # A unit root is no obstacle, unless an observed series has it.
    options.take(command, {"lik_init": "3"})
    snapshot.workspace.options = options
    return snapshot


def _method(snapshot: Snapshot) -> str:
    method, place = (
        (snapshot.options.text("mom_method") or "").upper(),
        snapshot.options.place("mom_method"),
    )
    if method == "IRF_MATCHING":
        raise UnsupportedError("mom_method=IRF_MATCHING is not supported", place)
    if method not in ("GMM", "SMM"):
        place = place or (snapshot.command.position if snapshot.command else None)
        raise InputError("method_of_moments needs mom_method=GMM or mom_method=SMM", place)
    return method


def _model_moments(
    snapshot: Snapshot, posterior: Posterior, method: str, seed: int
) -> ModelMoments:
    options, products = snapshot.options, _products(snapshot, posterior)
    order = options.count("order", 1)
    if method == "GMM":
        return ExactMoments(posterior, products, order)
    multiple = options.number("simulation_multiple", 7.0)
    if not 1 <= multiple < math.inf:
        raise InputError(
            "simulation_multiple must be 1 or more", options.place("simulation_multiple")
        )
    return SimulatedMoments(
        posterior,
        products,
        order,
        multiple,
        burn_in=options.count("burnin", 500),
        seed=options.count("seed", 0) + seed,
        pruning=options.is_on("pruning"),
        bounded=options.is_on("bounded_shock_support"),
    )


def _products(snapshot: Snapshot, posterior: Posterior) -> list[Product]:
    """The last block's rows, without repeats, and under prefilter without the means."""
    past = snapshot.workspace.last_command("matched_moments")
    found: dict[object, Product] = {}
    for row in past.command.rows if past else ():
        if not isinstance(row, syntax.Equation) or row.right or row.tags:
            raise InputError("this row is not a moment", row.position, hint=_FORM)
        product = Product.of(_factors(row.left, snapshot, posterior), row.position)
        if found.setdefault(frozenset(product.factors), product) is not product:
            notes.note(f"{product.label} repeats an earlier moment, and is left out", row.position)
    products = list(found.values())
    if posterior.settings.prefilter and (means := [p for p in products if p.degree == 1]):
        labels = listing(product.label for product in means)
        notes.note(f"under prefilter, the mean of {labels} is not matched", means[0].place)
        products = [product for product in products if product.degree > 1]
    if not products:
        hint = "list them in a matched_moments block, above the command"
        raise InputError("there are no moments to match", hint=hint)
    return products


def _factors(
    product: syntax.Expression, snapshot: Snapshot, posterior: Posterior
) -> tuple[Factor, ...]:
    factors, pending = [], [(product, 1)]
    while pending:
        node, power = pending.pop()
        if isinstance(node, syntax.Operation) and node.operator == "*":
            pending += [(operand, power) for operand in reversed(node.operands)]
        elif isinstance(node, syntax.Operation) and node.operator == "^":
            power *= _whole_number(node.operands[1], snapshot)
            if not 0 <= power <= _MOST_POWER:
                raise InputError(f"a power must lie between 0 and {_MOST_POWER}", node.position)
            pending.append((node.operands[0], power))
        elif isinstance(node, syntax.Name | syntax.Call):
            shifts = node.operands if isinstance(node, syntax.Call) else ()
            if len(shifts) > 1 or (shifts and not snapshot.symbols.get(node.name)):
                raise InputError("a moment is a product of variables", node.position, hint=_FORM)
            snapshot.symbols.require(node.name, node.position, Kind.VARIABLE)
            if node.name not in posterior.sample.names:
                raise InputError(f"{node.name} is matched, but not observed", node.position)
            shift = _whole_number(shifts[0], snapshot) if shifts else 0
            limits.require_at_most(abs(shift), limits.PATH_CELLS, "a lead or lag")
            factors += [Factor(node.name, shift, power)] * bool(power)
        else:
            raise InputError("a moment is a product of variables", node.position, hint=_FORM)
    if not factors:
        raise InputError("this moment is the constant 1", product.position)
    return tuple(factors)


def _whole_number(expression: syntax.Expression, snapshot: Snapshot) -> int:
    number = snapshot.workspace.scope.number(expression)
    if not number % 1 == 0:
        raise InputError(f"a whole number belongs here, not {number:g}", expression.position)
    return int(number)


def _stages(snapshot: Snapshot, count: int) -> list[Weighting | Matrix]:
    setting = snapshot.options.settings.get("weighting_matrix")
    if setting is None:
        return [Weighting.DIAGONAL, Weighting.OPTIMAL]
    items = re.findall(r"""'([^']+)'|"([^"]+)"|([^\s,\[\]()'"]+)""", setting.text or "")
    if not items:
        raise InputError("weighting_matrix names no stage", setting.place)
    names = map("".join, items)
    return [_WEIGHTINGS.get(name.lower()) or _own_weights(snapshot, name, count) for name in names]


def _own_weights(snapshot: Snapshot, name: str, count: int) -> Matrix:
    place = snapshot.options.place("weighting_matrix")
    path = snapshot.program.beside(name if name.lower().endswith(".mat") else f"{name}.mat")
    snapshot.workspace.require_up_to_date(name, place)
    if not path.is_file():
        hint = "a stage is 'IDENTITY_MATRIX', 'DIAGONAL', 'OPTIMAL' or a .mat file"
        raise InputError(f"there is no file {path}", place, hint=hint)
    weights = np.atleast_2d(read_mat(path, place).get("weighting_matrix", ()))
    if weights.shape == (count, count) and weights.dtype.kind in "fiu":
        with suppress(np.linalg.LinAlgError):
            symmetric: Matrix = weights / 2 + weights.T / 2
            if np.isfinite(np.linalg.cholesky(symmetric)).all():
                return symmetric
    message = f"{path} must hold a positive definite weighting_matrix of size {count} by {count}"
    raise InputError(message, place)


def _positive(options: Options, name: str, default: float) -> float:
    if not 0 < (value := options.number(name, default)) < math.inf:
        raise InputError(f"{name} must be positive", options.place(name))
    return value


def _fields(found: MomentEstimate, symbols: Symbols) -> dict[str, Value]:
    """Dynare 5 keeps each stage's estimate, and Dynare 6 the last one's."""
    method, test = found.method.lower(), found.j_test
    stages = {f"{method}_stage_{n}": stage for n, stage in enumerate(found.stages, 1)}
    fields: dict[str, Value] = {
        f"{name}_{part}": by_kind(stage[part], symbols)
        for name, stage in (stages | {method: found.stages[-1]}).items()
        for part in ("mode", "std_at_mode")
    }
    for side in ("data", "model"):
        fields[f"{side}_moments"] = np.array([[row[side]] for row in found.moments.values()])
    if freedom := float(test["degrees_of_freedom"]):
        statistic, p_value = test["statistic"], test["p_value"]
        fields["J_test"] = {"j_stat": statistic, "degrees_freedom": freedom, "p_val": p_value}
    return fields | {"Q": found.distance}
