"""write_latex_static_model: the equations without time."""

from smallopen.dynare.runners.write_latex_original_model import run

__all__ = ["run"]
