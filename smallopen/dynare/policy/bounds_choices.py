"""How welfare, sweep and optimize simulate a model whose bounds they honour."""

from collections.abc import Iterable
from typing import NamedTuple

from smallopen.dynare.solving.honoured_bounds import (
    honours_bounds,
    require_first_order,
    require_simulation,
)
from smallopen.dynare.source import ModelSource
from smallopen.errors import InputError
from smallopen.output import provenance
from smallopen.policy.at_bounds import Samples
from smallopen.policy.study import Study


class BoundsChoices(NamedTuple):
    """What the caller of welfare, sweep or optimize has said. None leaves it to soe."""

    bounds: bool | None = None
    samples: int | None = None
    periods: int | None = None
    drop: int | None = None
    seed: int | None = None

    def samples_for(self, sources: Iterable[ModelSource], order: int | None) -> Samples | None:
        """The simulation by which these models are judged, or None if bounds are not honoured."""
        given = {key: x for key, x in self._asdict().items() if key != "bounds" and x is not None}
        is_honoured = honours_bounds(self.bounds, sources)
        require_simulation(is_honoured, **given)
        if not is_honoured:
            return None
        require_first_order(order)
        samples = Samples(**given)
        provenance.record(seed=samples.seed)
        return samples

    def require_effect(self, study: Study) -> None:
        if self.bounds and not (study.needs.loss or study.needs.statistics):
            raise InputError("--bounds would change nothing, since it affects none of the measures")
