"""Bounds far above real use, so that a slip of the finger fails at once and not at swap."""

import math
import os

from smallopen.errors import InputError, Place

FILE_BYTES = 20_000_000
NESTING = 1_000
"""Brackets within brackets, in one statement."""
LEAD_OR_LAG = 1_000
AUTOCORRELATIONS = 100_000
PATH_CELLS = 50_000_000
"""Periods times variables, in one result."""
MEMORY_BYTES = 64 * 10**9
"""For one solution. The machine's own memory is the limit where that is less."""

_ALWAYS_FITS = 10**7
_WORKING_MATRICES = 12
_WORKING_TENSORS = 5


def require_at_most(amount: float, limit: float, what: str, place: Place | None = None) -> None:
    if amount > limit:
        shown = f"{amount:,.0f}" if amount < 1e18 else "beyond counting"
        raise InputError(f"{what} is {shown}, above soe's limit of {limit:,.0f}", place)


def memory_for_solution(order: int, variables: int, arguments: int) -> int:
    """Roughly the most bytes held at once, for a rule in `arguments` states and shocks."""
    matrices = _WORKING_MATRICES * variables * variables
    tensors: int = _WORKING_TENSORS * variables * arguments**order
    return 8 * (matrices + tensors)


def require_memory(order: int, variables: int, arguments: int) -> None:
    """Refuse a solution that cannot fit, before anything is allocated for it."""
    needed = memory_for_solution(order, variables, arguments)
    if needed > _ALWAYS_FITS and needed > (limit := _memory_limit()):
        raise InputError(
            f"order {order} needs about {needed / 1e9:,.1f} GB for {variables:,} variables and "
            f"{arguments:,} states and shocks, above the limit here of {limit / 1e9:,.1f} GB",
            hint=f"use --order {order - 1}" if order > 1 else "shorten the longest leads and lags",
        )


def _memory_limit() -> float:
    if os.name != "posix":
        return MEMORY_BYTES
    import resource

    allowed = resource.getrlimit(resource.RLIMIT_AS)[0]
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min(size if size > 0 else math.inf for size in (MEMORY_BYTES, allowed, installed))
