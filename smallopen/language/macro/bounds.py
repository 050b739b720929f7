"""Bounds far above real use, so that a runaway macro fails in seconds."""

STEPS = 1_500_000
"""Loop iterations, operations and pieces of text, in one expansion."""
OUTPUT_CHARACTERS = 20_000_000
VALUE_SIZE = 1_000_000
"""The characters of a string, or the elements of an array with all that they hold."""
NESTING = 50
"""Of blocks, of includes, of function calls and of arrays, each by itself."""

_ELEMENTS_A_STEP = 2


class MacroFault(Exception):
    """What is wrong with an expression. Whoever evaluates it knows the file and the line."""

    def __init__(self, message: str, hint: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint
        self.offset: int | None = None


class Runaway(MacroFault):
    """A bound was passed."""


def require_within(amount: float, limit: int, what: str) -> None:
    if amount > limit:
        raise Runaway(f"{what} is above soe's limit of {limit:,}")


class Budget:
    def __init__(self) -> None:
        self._spent = 0

    def spend(self, steps: int = 1) -> None:
        self._spent += steps
        if self._spent > STEPS:
            raise Runaway(
                f"the macros take more steps than soe's limit of {STEPS:,}",
                "is a loop's range larger than you meant?",
            )

    def spend_on_elements(self, elements: int) -> None:
        self.spend(elements // _ELEMENTS_A_STEP)
