"""Keeping numpy's Fortran wrapper and test helpers out of a run.

When a part of scipy is imported, it reads every name of numpy, and so imports these two. They take
a third of that import's time, and nothing here uses them.
"""

import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

import numpy as np


def load_numpy_tools_on_first_use() -> None:
    for name in ("f2py", "testing"):
        full_name = f"numpy.{name}"
        if full_name not in sys.modules and (spec := find_spec(full_name)) and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            module = sys.modules[full_name] = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name, module)
