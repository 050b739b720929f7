"""scipy's LAPACK routines, without the import of scipy.linalg, which is a third of a small run.

Modules on the path of `solve` and `run` say `import scipy`: it loads scipy.linalg on first use.
"""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

import scipy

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
