"""The fields of oo_ that stoch_simul fills: the decision rule, the moments and a simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from smallopen.arrays import Matrix, Tensor
from smallopen.dynare.options import Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.structs.model import decision_rule_order
from smallopen.matlab import values as v
from smallopen.matlab.values import Value
from smallopen.model.symbols import Kind
from smallopen.perturbation.filters import Filter
from smallopen.perturbation.first_order import roots_of
from smallopen.perturbation.moments import autocovariances
from smallopen.perturbation.results.analyses import filter_for, random_path_of, require_size
from smallopen.perturbation.results.layout import Solved
from smallopen.perturbation.results.moments import Moments
from smallopen.perturbation.rule import in_units
from smallopen.perturbation.solve import Perturbation

_TERMS = {
    "first": ("ghx", "ghu"),
    "second": ("ghxx", "ghxu", "ghuu"),
    "third": ("ghxxx", "ghxxu", "ghxuu", "ghuuu"),
    "risk": ("ghs2",),
    "risk_slope": ("ghxss", "ghuss"),
}


def rule_fields(found: Perturbation, snapshot: Snapshot) -> dict[str, Value]:
    """oo_.dr. Rows are in the order of order_var, and so are the states x among the columns.

    A higher term has a column for each element of a Kronecker product, such as x ⊗ u for ghxu.
    """
    rule, options = found.rule, snapshot.options
    if options.is_on("loglinear"):
        # As in Dynare, a linear model is taken in logarithms at order 1.
        lowest = replace(found, rule=rule.of_order(1)) if rule.second is None else found
        rule = lowest.in_logs(snapshot.symbols.names(Kind.VARIABLE), options.place("loglinear"))
    order, states = decision_rule_order(found.compiled.dynamic), rule.states.tolist()
    state_var = order[np.isin(order, rule.states)]
    columns = {
        "x": [states.index(row) for row in state_var.tolist()],
        "u": list(range(len(states), rule.first.shape[1])),
    }
    fields: dict[str, Value] = {
        "ys": rule.steady[:, None],
        "order_var": order[:, None] + 1.0,
        "inv_order_var": np.argsort(order)[:, None] + 1.0,
        "state_var": state_var[None] + 1.0,
        "eigval": roots_of(found.rule.transition, found.feedback)[:, None],
    }
    for term, values in rule.terms.items():
        for name in _TERMS[term]:
            axes = [columns[letter] for letter in name if letter in columns]
            fields[name] = values[np.ix_(order, *axes)].reshape(len(order), -1)
    return fields


def moment_fields(
    solved: Solved, listed: Sequence[str], moments: Moments, options: Options
) -> dict[str, Value]:
    """The means are those of `moments`, and the variances those of `solved`.

    autocorr{k}(i, j) is the correlation of variable i with variable j of k periods before.
    """
    rows, lags = solved.layout.rows(listed), options.count("ar", 5)
    units, rule = solved.units[rows], in_units(solved.rule, solved.units)
    std = np.array([(moments.std_first_order or moments.std)[name] for name in listed])
    covariances = autocovariances(rule, rows, lags, _filter(solved)) * np.outer(units, units)
    scale = np.outer(std, std)
    correlations = covariances / np.where(scale > 0, scale, np.nan)
    if rule.third is not None:
        # The simulated part of these moments does not cover other variables' lags.
        correlations[0] = [[moments.correlation[a][b] for b in listed] for a in listed]
        own = np.array([moments.autocorrelation[name][:lags] for name in listed]).T
        correlations[1:] = np.where(np.eye(len(listed)), own[:, None, :], np.nan)
    fields = _second_moments(
        np.where(scale == 0, 0.0, correlations[0] * scale), correlations, options
    )
    mean = np.array([moments.mean[name] for name in listed])
    # As in Dynare, a variable whose unit root the filter removes has its steady state as its mean.
    is_filtered = np.isnan(mean) & np.isfinite(std)
    fields["mean"] = np.where(is_filtered, solved.rule.steady[rows], mean)[:, None]
    if rule.second is None and not options.is_on("nodecomposition"):
        shares = _by_name(moments.variance_decomposition, listed)
        if shares.shape[1] == 1:
            # As in Dynare, a lone shock explains all, even of a variable that has no variance.
            shares[:] = 100
        fields["variance_decomposition"] = shares
        fields["gamma_y"] = v.cell_column([*fields["gamma_y"].flat, v.simplest(shares / 100)])
    if by_horizon := moments.conditional_variance_decomposition:
        stacked = np.stack([_by_name(each, listed) for each in by_horizon.values()], axis=1)
        fields["conditional_variance_decomposition"] = stacked / 100
    if observed := [name for name in listed if name in moments.variance_decomposition_with_errors]:
        if "variance_decomposition" in fields:
            shares = _by_name(moments.variance_decomposition_with_errors, observed)
            fields["variance_decomposition_ME"] = shares
        if by_horizon := moments.conditional_variance_decomposition_with_errors:
            stacked = np.stack([_by_name(each, observed) for each in by_horizon.values()], axis=1)
            fields["conditional_variance_decomposition_ME"] = stacked / 100
    return fields


def sample_moment_fields(
    solved: Solved, listed: Sequence[str], paths: Matrix, options: Options
) -> dict[str, Value]:
    """Of the paths after their burn-in. Variances are not corrected for the sample's size."""
    levels, filter_ = paths[solved.layout.rows(listed), solved.defaults.drop :].T, _filter(solved)
    gaps = filter_.cycle(levels) if filter_ else levels
    gaps, lags = gaps - gaps.mean(axis=0), min(options.count("ar", 5), len(gaps) - 2)
    with np.errstate(all="ignore"):
        z, late = gaps / gaps.std(axis=0), gaps[lags:]
        correlations = [z.T @ z / len(z)] + [
            late.T
            @ gaps[lags - k : -k]
            / len(late)
            / np.outer(late.std(axis=0, ddof=1), gaps[lags - k : -k].std(axis=0, ddof=1))
            for k in range(1, lags + 1)
        ]
    return _second_moments(gaps.T @ gaps / len(gaps), np.array(correlations), options) | {
        "mean": levels.mean(axis=0)[:, None],
        "skewness": (z**3).mean(axis=0)[:, None],
        "kurtosis": (z**4).mean(axis=0)[:, None] - 3,
    }


def simulation_fields(
    found: Perturbation, solved: Solved, snapshot: Snapshot, pruning: bool
) -> dict[str, Value]:
    """The path that `Solution.simulate` gives with the same seed, and the shocks behind it."""
    rule, declared = found.rule, len(solved.layout.variables)
    if solved.loglinear:
        lowest = rule.of_order(1) if solved.rule.second is None else rule
        rule = lowest.in_logs(np.arange(len(rule.steady)) < declared)
    periods = solved.defaults.simulation_periods
    require_size(periods, len(rule.steady))
    shocks, gaps = random_path_of(solved, rule, periods, snapshot.workspace.seed, pruning)
    system = found.compiled.system
    means = [found.point[system.slots[name]] for name in system.shocks]
    return {"endo_simul": (gaps + rule.steady).T, "exo_simul": shocks + means}


def _filter(solved: Solved) -> Filter | None:
    given = solved.defaults
    return filter_for(given.hp_filter, given.one_sided_hp_filter, given.bandpass_filter)[0]


def _second_moments(variance: Matrix, correlations: Tensor, options: Options) -> dict[str, Value]:
    fields: dict[str, Value] = {"var": variance}
    fields["gamma_y"] = v.cell_column(map(v.simplest, [variance, *correlations[1:]]))
    if len(correlations) > 1:
        fields["autocorr"] = fields["gamma_y"][1:].T
    if options.is_on("contemporaneous_correlation"):
        fields["contemporaneous_correlation"] = correlations[0]
    return fields


def _by_name(shares: Mapping[str, Mapping[str, float]], listed: Sequence[str]) -> Matrix:
    return np.array([list(shares[name].values()) for name in listed])
