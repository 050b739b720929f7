"""Bounds far above real use, so that a slip of the finger fails at once and not at swap."""

from smallopen.errors import InputError, Place

FILE_BYTES = 20_000_000
LEAD_OR_LAG = 1_000
PATH_CELLS = 50_000_000
"""Periods times variables, in one result."""


def require_at_most(amount: float, limit: float, what: str, place: Place | None = None) -> None:
    if amount > limit:
        raise InputError(f"{what} is {amount:,.0f}, above soe's limit of {limit:,.0f}", place)
