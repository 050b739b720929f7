"""The table of statements. Each module of commands/ holds the rows of its topic."""

from smallopen.dynare.commands import (
    estimation,
    forecasting,
    initial_values,
    latex,
    occbin,
    optimal_policy,
    other,
    perfect_foresight,
    shocks,
    steady,
    stoch_simul,
)
from smallopen.dynare.statement import Statement

STATEMENTS: dict[str, Statement] = {
    **other.STATEMENTS,
    **initial_values.STATEMENTS,
    **shocks.STATEMENTS,
    **steady.STATEMENTS,
    **stoch_simul.STATEMENTS,
    **optimal_policy.STATEMENTS,
    **perfect_foresight.STATEMENTS,
    **occbin.STATEMENTS,
    **estimation.STATEMENTS,
    **forecasting.STATEMENTS,
    **latex.STATEMENTS,
}
"""By keyword. A topic's row replaces that of `other`, which refuses all that it does not know."""
