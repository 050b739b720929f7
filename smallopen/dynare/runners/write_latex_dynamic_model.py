"""write_latex_dynamic_model: the equations in end-of-period timing."""

from smallopen.dynare.runners.write_latex_original_model import run

__all__ = ["run"]
