"""scipy's LAPACK routines, without the import of scipy.linalg, which is a third of a small run.

Modules on the path of `solve` and `run` import scipy only inside the functions that need more.
"""

import sys
from contextlib import suppress
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any


def compiled_routines(library: str) -> Any:
    """The module that scipy.linalg.lapack or .blas exports; or that, if it is not where it was."""
    if sys.platform != "linux":
        # There, scipy's own start-up may have to say where its libraries are.
        import_module("scipy")
    if "scipy.linalg" not in sys.modules and (scipy := find_spec("scipy")) and scipy.origin:
        folder = str(Path(scipy.origin).with_name("linalg"))
        spec = PathFinder.find_spec(f"scipy.linalg._f{library}", [folder])
        with suppress(ImportError):
            if spec and spec.loader:
                module = module_from_spec(spec)
                spec.loader.exec_module(module)
                return module
    return import_module(f"scipy.linalg.{library}")


lapack = compiled_routines("lapack")
