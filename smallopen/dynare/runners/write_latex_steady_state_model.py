"""write_latex_steady_state_model: the formulas of steady_state_model."""

from smallopen.dynare.runners.write_latex_original_model import run

__all__ = ["run"]
