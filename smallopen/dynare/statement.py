"""One row of the table of statements: what a command or block accepts, leaves and shows."""

from collections.abc import Callable, Mapping, Sequence
from enum import Enum

from smallopen.dynare.options import OptionRules
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import Unknown
from smallopen.language import syntax
from smallopen.output.result import Result
from smallopen.records import value_record

Report = Callable[[], Sequence[Result]]
"""Computes the results that `soe run` shows for a command."""


class Status(Enum):
    SUPPORTED = "supported"
    WITHOUT_EFFECT = "without effect"
    """It only prints, plots or saves."""
    REFUSED_IF_NEEDED = "refused if needed"
    """It sets something that soe cannot use, so the command that would read it is refused."""
    REFUSED = "refused"


@value_record
class Statement:
    """A block without an `effect` is only recorded, and the command that needs it reads it."""

    effect: Callable[[syntax.Command, Snapshot], Report | None] | None = None
    """Changes the workspace, and leaves the outputs in oo_ as `Lazy` values."""
    options: OptionRules | None = None
    defaults: Mapping[str, str] | None = None
    """If given, the options hold for later commands, and the command first sets these."""
    skipped: Callable[[syntax.Command, Snapshot, Unknown], None] | None = None
    """Makes unknown what the statement would have left, where nobody asked for its results and it
    is costly, refused or has failed. Without this, its failure ends the walk."""
    costly: bool = False
    only_shows: bool = False
    """No later result depends on whether it is reached."""
    status: Status = Status.SUPPORTED


def leaves_nothing(command: syntax.Command, snapshot: Snapshot, unknown: Unknown) -> None:
    """The `skipped` of a statement that no later one reads."""


def showing(
    effect: Callable[[syntax.Command, Snapshot], Report], options: OptionRules | None = None
) -> Statement:
    """A statement that gives results and changes nothing."""
    return Statement(effect, options, skipped=leaves_nothing, only_shows=True)
