"""From a failure's evidence to a message that names its cause."""

from collections.abc import Mapping

from smallopen.errors import SoeError
from smallopen.script.case import Job
from smallopen.script.program import Program


def explain(
    error: SoeError, program: Program, overrides: Mapping[str, float], job: Job, at: int | None
) -> SoeError:
    """A fuller error of the same exit status, or `error` itself where there is no more to say."""
    return error
