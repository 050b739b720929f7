"""Everything that the statements so far have set."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from smallopen.dynare.commands.shocks import Covariances
from smallopen.dynare.options import Options
from smallopen.dynare.scope import Scope, Unknown
from smallopen.dynare.unwritten import Unwritten
from smallopen.errors import Place
from smallopen.language import syntax


@dataclass(frozen=True)
class PastCommand:
    """A command or block, with the values that its expressions see.

    Whoever needs a block evaluates it from here, so a block that no result needs refuses nothing.
    """

    command: syntax.Command
    scope: Scope


@dataclass
class Workspace:
    """`overrides` are the parameters whose assignments in the file are replaced.

    `initial_levels` are `scope.levels` as they were when the first endval began. `history` is the
    last histval block, by name and period. `products` are what earlier commands computed for later
    ones, by keyword. `carried_out` is a command whose runner has already left its effect here.
    `executed` are the assignments and the MATLAB clauses that were reached. `seed` is for
    the runners that draw random numbers. `unwritten` are the files that Dynare would have written.
    """

    scope: Scope
    overrides: Mapping[str, float]
    options: Options = field(default_factory=Options)
    covariances: Covariances = field(default_factory=Covariances)
    initial_levels: dict[str, float | Unknown] | None = None
    history: dict[tuple[str, int], float | Unknown] | None = None
    past: list[PastCommand] = field(default_factory=list)
    products: dict[str, Any] = field(default_factory=dict)
    executed: list[syntax.Assignment | syntax.Native] = field(default_factory=list)
    seed: int = 0
    unwritten: tuple[Unwritten, ...] = ()
    carried_out: syntax.Command | None = None

    def copy(self) -> "Workspace":
        return replace(
            self,
            scope=self.scope.copy(),
            options=self.options.copy(),
            covariances=self.covariances.copy(),
            past=self.past.copy(),
            products=self.products.copy(),
            executed=self.executed.copy(),
        )

    @property
    def arrays(self) -> dict[str, Any]:
        return self.scope.arrays

    def set_parameter(self, name: str, value: float | Unknown) -> None:
        """Assign as the file does: an override wins, and MATLAB code sees the value too."""
        self.scope.parameters[name] = self.scope.variables[name] = self.overrides.get(name, value)

    def leave_unwritten(self, stems: frozenset[str] | None, place: Place) -> None:
        if (file := Unwritten(stems, place)) not in self.unwritten:
            self.unwritten += (file,)

    def past_commands(self, *keywords: str) -> list[PastCommand]:
        return [past for past in self.past if past.command.keyword in keywords]

    def last_command(self, *keywords: str) -> PastCommand | None:
        return next(reversed(self.past_commands(*keywords)), None)
