"""discretionary_policy: the same results as ramsey_policy, for a planner who cannot commit."""

from smallopen.dynare.runners.ramsey_policy import run

__all__ = ["run"]
