"""How much a search for cures may do. It counts work, not seconds, so results are repeatable."""

from smallopen.solvers.first_order import LinearModel

_WORK = 600_000_000
_WORK_PER_SOLVE = 2_000_000
_WORK_PER_VARIABLE = 20_000
_FEWEST_SOLVES = 8


class Budget:
    def __init__(self, model: LinearModel) -> None:
        roots = len(model.states) + len(model.forward)
        cost = _WORK_PER_SOLVE + _WORK_PER_VARIABLE * len(model.current) + roots**3
        self.solves = max(_WORK // cost, _FEWEST_SOLVES)

    def spend(self, solves: int = 1) -> bool:
        """Whether there was any left."""
        self.solves -= solves
        return self.solves + solves > 0
