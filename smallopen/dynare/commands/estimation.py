"""The commands that take data. Their code is imported late, as few files have one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from smallopen.dynare.estimation.options import OPTIONS
from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solved_rule import leave_rule
from smallopen.dynare.statement import Report, Statement, Status
from smallopen.dynare.workspace import ESTIMATED_SETS
from smallopen.errors import Unknown, UnsupportedError
from smallopen.language import syntax
from smallopen.matlab.values import Lazy
from smallopen.model.covariances import pair
from smallopen.model.symbols import Kind
from smallopen.output import provenance


def _estimation(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.estimation.estimating import estimation

    with _taking_data(snapshot):
        return estimation(command, snapshot)


def _smoother(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.estimation.smoothing import calib_smoother, shock_decomposition

    smoother = calib_smoother if command.keyword == "calib_smoother" else shock_decomposition
    with _taking_data(snapshot):
        return smoother(command, snapshot)


def _identification(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.estimation.identifying import identification, options_at

    report, scope = identification(command, snapshot), snapshot.workspace.scope
    if options_at(snapshot).count("prior_mc", 1) > 1:
        verdict = scope.oo["identification"]
        error = UnsupportedError(
            "after prior_mc, Dynare goes on at the values of a random draw",
            command.position,
            hint="assign the values after this line, or use soe identify --draws",
        )
        unknown_estimates(command, snapshot, Unknown(error))
        scope.oo["identification"] = verdict
    return report


def _method_of_moments(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.estimation.matching import method_of_moments

    return method_of_moments(command, snapshot)


@contextmanager
def _taking_data(snapshot: Snapshot) -> Iterator[None]:
    """Every command with data fixes the sample's length, and the first one the starting values."""
    workspace, before = snapshot.workspace, replace(snapshot, workspace=snapshot.workspace.copy())

    def length() -> int:
        from smallopen.dynare.estimation.data_request import DataRequest
        from smallopen.dynare.estimation.sample import sample_of

        with provenance.gathering(provenance.Provenance()):
            return len(sample_of(before, DataRequest()).values)

    yield
    snapshot.options.earlier_nobs = Lazy(length)
    if any(p.command.option("use_calibration") for p in workspace.past):
        workspace.calibration_taken = before.workspace.calibration()


def _skip_estimation(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    """What would have been estimated is unknown, unless the caller gives it. Other values stay."""
    workspace = snapshot.workspace
    with _taking_data(snapshot):
        workspace.forget_results(unknown)
    workspace.parameter_sets = dict.fromkeys(ESTIMATED_SETS, unknown)
    if (given := workspace.given_estimates) is None:
        unknown_estimates(command, snapshot, unknown)
    else:
        workspace.parameter_sets = dict.fromkeys(ESTIMATED_SETS, given)
        workspace.leave_estimates(given)
        leave_rule(command, snapshot)


def unknown_estimates(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    workspace = snapshot.workspace
    workspace.forget_results(unknown)
    for past in workspace.past_commands("estimated_params"):
        for row in past.command.rows:
            assert isinstance(row, syntax.FieldsRow)
            name = row.names[0].name
            if row.keyword:
                workspace.covariances.make_unknown(pair(name, row.names[-1].name), unknown)
            elif snapshot.symbols.kind_of(name) is Kind.PARAMETER:
                workspace.leave_parameter(name, unknown)


def _skip_smoother(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    snapshot.workspace.forget_results(unknown)
    chosen = (snapshot.options.text("parameter_set") or "").lower()
    if command.keyword == "calib_smoother" and chosen != "calibration":
        unknown_estimates(command, snapshot, unknown)


def _skip_matching(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    if (given := snapshot.workspace.given_estimates) is None:
        unknown_estimates(command, snapshot, unknown)
    else:
        snapshot.workspace.forget_results(unknown)
        snapshot.workspace.leave_estimates(given)
        leave_rule(command, snapshot)


_CALIBRATED = {"order": "1", "smoother": "1", "parameter_set": "calibration"}
STATEMENTS = {
    "estimated_params": Statement(options=OptionRules("overwrite")),
    "estimated_params_init": Statement(options=OptionRules("use_calibration")),
    "estimated_params_bounds": Statement(options=OptionRules()),
    "estimated_params_remove": Statement(options=OptionRules()),
    "observation_trends": Statement(),
    "shock_groups": Statement(),
    "estimation": Statement(
        _estimation, OPTIONS["estimation"], {"order": "1"}, _skip_estimation, costly=True
    ),
    "calib_smoother": Statement(_smoother, OPTIONS["calib_smoother"], _CALIBRATED, _skip_smoother),
    "shock_decomposition": Statement(_smoother, OPTIONS["shock_decomposition"], {}, _skip_smoother),
    "identification": Statement(
        _identification, OPTIONS["identification"], None, unknown_estimates
    ),
    "matched_moments": Statement(),
    "method_of_moments": Statement(
        _method_of_moments, OPTIONS["method_of_moments"], None, _skip_matching, costly=True
    ),
    **dict.fromkeys(
        ("dynare_sensitivity", "sensitivity"),
        Statement(skipped=unknown_estimates, costly=True, status=Status.REFUSED),
    ),
}
