from smallopen.dynare.runners.perfect_foresight_solver import run

__all__ = ["run"]
