"""The commands that forecast. Their code is imported late, as few files have one."""

from smallopen.dynare.commands.estimation import unknown_estimates
from smallopen.dynare.commands.initial_values import unknown_history
from smallopen.dynare.estimation.options import OPTIONS
from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.statement import Report, Statement, showing
from smallopen.errors import Unknown
from smallopen.language import syntax


def _forecast(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.estimation.forecasting import forecast

    return forecast(command, snapshot)


def _conditional_forecast(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.estimation.conditional_forecast import conditional_forecast

    return conditional_forecast(command, snapshot)


def _plot(command: syntax.Command, snapshot: Snapshot) -> Report:
    from smallopen.dynare.estimation.conditional_forecast import plot_conditional_forecast

    return plot_conditional_forecast(command, snapshot)


def _smoother2histval(command: syntax.Command, snapshot: Snapshot) -> None:
    from smallopen.dynare.estimation.smoothed_start import smoother2histval

    smoother2histval(command, snapshot)


def _unknown_forecast(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    snapshot.workspace.scope.oo["forecast"] = unknown


def _skip_conditional(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    """Any parameter_set but the calibration would have changed what is estimated."""
    chosen = command.option("parameter_set")
    if not (chosen and chosen.value and chosen.value.value.lower() == "calibration"):
        unknown_estimates(command, snapshot, unknown)
    snapshot.workspace.scope.oo.update(dr=unknown, conditional_forecast=unknown)


STATEMENTS = {
    "forecast": Statement(_forecast, OPTIONS["forecast"], {}, _unknown_forecast),
    "conditional_forecast_paths": Statement(options=OptionRules()),
    "conditional_forecast": Statement(
        _conditional_forecast,
        OptionRules("parameter_set controlled_varexo periods conf_sig", without_effect="replic"),
        skipped=_skip_conditional,
    ),
    "plot_conditional_forecast": showing(_plot, OptionRules("periods")),
    "smoother2histval": Statement(
        _smoother2histval,
        OptionRules("period invars outvars infile", refused="outfile"),
        skipped=unknown_history,
    ),
}
