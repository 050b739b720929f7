"""Where a failure that the user will read gets its diagnosis."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from smallopen.dynare.snapshot import Job
from smallopen.errors import DeterminacyError, InputError, SteadyStateError

if TYPE_CHECKING:
    from smallopen.api.model import ModelSource


@contextmanager
def explained(source: "ModelSource", job: Job = Job.STOCHASTIC) -> Iterator[None]:
    """Diagnose a failure of the enclosed work, which should include `source.case(job)`.

    A diagnosis solves the model many times, so loops that expect failures stay out of it.
    """
    program = source.loaded.program
    try:
        yield
    except (InputError, SteadyStateError, DeterminacyError) as error:
        from smallopen.diagnosis.explanation import explain

        raise explain(error, program, source.own_overrides, job, source.at) from None
