"""A model file with the user's overrides: the object that every job starts from."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec

from smallopen.dynare.snapshot import Snapshot
from smallopen.dynare.solving.honoured_bounds import honours_bounds, require_first_order
from smallopen.dynare.solving.solution import named_steady_state
from smallopen.dynare.source import ModelSource, Value, require_used
from smallopen.dynare.walker import Job, snapshot_at
from smallopen.errors import DeterminacyError, InputError, SoeError, SteadyStateError
from smallopen.model.symbols import Kind
from smallopen.output.json_files import GivenValues
from smallopen.output.provenance import Provenance, gathering
from smallopen.output.result import Names, R, stamped
from smallopen.perturbation.results.solution import Solution, contents_of
from smallopen.steady.result import SteadyState

if TYPE_CHECKING:
    from smallopen.dynare.earlier.result import EarlierResult
    from smallopen.estimation.draws import GivenPosterior

P = ParamSpec("P")


def traced(job: Callable[P, R]) -> Callable[P, R]:
    """Mark the result of a job, whose first argument is a model, with what it was made from."""

    @wraps(job)
    def marked(*arguments: P.args, **keywords: P.kwargs) -> R:
        model: Any = arguments[0] if arguments else keywords.get("model")
        provenance = source_of(model).provenance() if model else Provenance()
        with gathering(provenance):
            return stamped(job(*arguments, **keywords), provenance)

    return marked


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A model file with its overrides. `load` and `loads` return one."""

    _source: ModelSource

    @property
    def name(self) -> str:
        return self._source.file.name

    @property
    def variables(self) -> tuple[str, ...]:
        return self._source.symbols.names(Kind.VARIABLE)

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._source.symbols.names(Kind.SHOCK)

    def __repr__(self) -> str:
        return f"<Model {self.name} with {len(self.variables)} variables>"

    def vary(self, changes: Mapping[str, Value] | None = None, /, **more: Value) -> "Model":
        """The model with other parameters or macro variables: `model.vary(eta=0.5)`.

        Parameters that the file computes from a changed one follow. Nothing is compiled again
        unless a macro variable changes.
        """
        changes = {**(changes or {}), **more}
        source = self._source.changed(changes)
        require_used([source], either=changes)
        return Model(source)

    @traced
    def steady_state(
        self, variables: Names | None = None, *, values: GivenValues | None = None
    ) -> SteadyState:
        """The steady state of all variables, or of the given variables and expressions."""
        source = source_of(self, values)
        with explained(source):
            snapshot = snapshot_at(source).reporting(variables)
            compiled, point = snapshot.steady()
            found = named_steady_state(snapshot.program, snapshot.workspace, compiled, point)
        return found.of(variables)

    @traced
    def solve(
        self,
        order: int | None = None,
        *,
        loglinear: bool | None = None,
        values: GivenValues | None = None,
        bounds: bool | None = None,
    ) -> Solution:
        """The decision rule. An argument left at None is taken from the file's command.

        `values` are an estimate, an optimum, numbers by name, or the JSON file of one of these.
        With `bounds` the rule is of order 1, and its responses, paths and sample moments honour the
        model's bounds. By default, bounds are honoured only if the file has occbin_constraints.
        """
        source = replace(source_of(self, values), bounds=bool(bounds))
        with explained(source):
            solution = solution_of(snapshot_at(source), order, loglinear)
        if order in (None, 1) and bounds is None and honours_bounds(bounds, [source]):
            return Solution(replace(contents_of(solution), honours_bounds=True))
        return solution


def source_of(model: Model, values: GivenValues | None = None) -> ModelSource:
    """A model's file and overrides, at `values` and with theirs, for the rest of the package."""
    if not isinstance(model, Model):
        raise TypeError(f"a Model is needed, not {model!r}; open a file with smallopen.load")
    earlier = earlier_result(values)
    return earlier.applied_to(model._source) if earlier else model._source


def earlier_result(
    values: GivenValues | None, posterior: "GivenPosterior | None" = None
) -> "EarlierResult | None":
    """None if neither is given, so that a plain solve does not import the code of estimation."""
    if values is None and posterior is None:
        return None
    from smallopen.dynare.earlier.result import EarlierResult

    return EarlierResult.of(values, posterior)


@contextmanager
def explained(source: ModelSource, job: Job = Job.STOCHASTIC) -> Iterator[None]:
    """Diagnose a failure of the enclosed work, which should include `snapshot_at(source, job)`.

    A diagnosis solves the model many times, so loops that expect failures stay out of it.
    """
    source.program  # noqa: B018  (a file that cannot be read has its diagnosis already)
    try:
        yield
    except (InputError, SteadyStateError, DeterminacyError) as error:
        raise explain(error, source, job) from None


def explain(error: SoeError, source: ModelSource, job: Job = Job.STOCHASTIC) -> SoeError:
    from smallopen.diagnosis import explanation

    return explanation.explain(error, source, job)


def solution_of(snapshot: Snapshot, order: int | None, loglinear: bool | None) -> Solution:
    """With the rows of the report block."""
    if snapshot.source.bounds:
        require_first_order(order)
    default, snapshot = snapshot.default_order(), snapshot.reporting()
    return snapshot.solution(snapshot.solve(order=default if order is None else order), loglinear)
