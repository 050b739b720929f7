"""scipy's LAPACK routines, without the import of scipy.linalg, which is a third of a small run.

Modules on the path of `solve` and `run` say `import scipy`: it loads scipy.linalg on first use.
"""

import sys
from collections.abc import Callable
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from smallopen.arrays import Matrix

_WRAPPERS = "scipy.linalg._flapack"


def _load_lapack() -> Any:
    """The compiled module that scipy.linalg.lapack exports; or that, if it is not where it was."""
    if "scipy.linalg" not in sys.modules:
        spec = PathFinder.find_spec(_WRAPPERS, [str(Path(scipy.__file__).with_name("linalg"))])
        try:
            if spec and spec.loader:
                module = module_from_spec(spec)
                spec.loader.exec_module(module)
                return module
        except ImportError:
            pass
    return scipy.linalg.lapack


lapack = _load_lapack()


def sorted_schur(
    matrix: Matrix, first: Callable[[float, float], bool]
) -> tuple[Matrix, Matrix, int]:
    """Return T, U and k with A = U T U'. The first k roots satisfy `first(real, imaginary)`."""
    triangle, count, _, _, basis, _, failed = lapack.dgees(
        first, matrix, sort_t=1, lwork=64 * len(matrix)
    )
    if failed:
        raise np.linalg.LinAlgError("the Schur form could not be found and sorted")
    return triangle, basis, count
