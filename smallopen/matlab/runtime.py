"""What running code works with: the variables of each call, and the limits on all of them."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from smallopen.errors import InputError, Place, SoeError, Unknown, UnsupportedError
from smallopen.language.matlab.nodes import Line
from smallopen.matlab import values as v
from smallopen.matlab.folder import Folder
from smallopen.matlab.values import ANY_NAME, CannotEvaluate, NeedsUnknown, Value

MOST_STEPS = 30_000_000
"""For each call from outside. A step is about one operation on scalars."""
DEEPEST_CALLS = 64
MOST_HELD = 100_000_000
"""Elements in all variables together."""
ELEMENTS_A_STEP = 100
WAY_ROUND = "work the value out in MATLAB or Octave, and write the number in the file"

MISUSE = (ArithmeticError, AttributeError, LookupError, MemoryError, TypeError, ValueError)
"""What Python and numpy raise for values that an operation does not take."""
FAILURES = (CannotEvaluate, NeedsUnknown, SoeError, RecursionError, *MISUSE)

_TOO_MANY_STEPS = "it takes too many steps"
_NUMPY_CALL = 20
_DECLARED = "global variables"
_MOST_CALLS_SHOWN = 6


class Stopped(InputError):
    """The code has called error(), or has done what is an error in MATLAB too.

    A `cause` is what to report in its place. No try block catches one that is a limit of soe's.
    """

    identifier = said = ""
    cause: SoeError | None = None

    def require_catchable(self) -> None:
        if isinstance(self.cause, UnsupportedError):
            raise self


class Undefined(CannotEvaluate):
    """A name is neither a variable nor a function. The second argument is a hint."""


class Function(NamedTuple):
    """`call` takes the caller's frame, the arguments, and how many results are wanted.

    One that `takes_unknown` is also called where an argument cannot be worked out. One that is
    `pure` changes nothing, so that it need not be called unless its value is needed. `file` is the
    name of the user's file that holds it, without the ending.
    """

    call: Callable[["Frame", Sequence[Value], int], Sequence[Value]]
    takes_unknown: bool = False
    pure: bool = False
    file: str = ""


class Step(NamedTuple):
    """A piece of an assignment's target: "." and a field's name, or "(" or "{" and subscripts."""

    kind: str
    select: Callable[["Frame", Value], Any]


Steps: TypeAlias = Sequence[Step]


class Frame:
    """The variables of one call. Those in `shared` are global, and the runtime keeps them.

    `persistent` has the keys of those that outlast the call. `functions` are those of the call's
    own file, `place` is the line that is running, and `end` what that word means there.
    """

    shared: frozenset[str] = frozenset()
    persistent: Mapping[str, str] = MappingProxyType({})
    place: Place | None = None
    end: tuple[Value, int, int] | None = None
    definition: object = None
    given = wanted = 0

    def __init__(
        self,
        runtime: "Runtime",
        variables: dict[str, Value],
        caller: "Frame | None" = None,
        functions: Mapping[str, Function] | None = None,
    ) -> None:
        self.runtime, self.variables, self.caller = runtime, variables, caller
        self.functions = functions or {}
        self.depth: int = caller.depth + 1 if caller else 0
        if self.depth > DEEPEST_CALLS:
            runtime.give_up(f"its calls are nested more than {DEEPEST_CALLS} deep")

    def continued(self, caller: "Frame", functions: Mapping[str, Function]) -> "Frame":
        """The frame of a script or of evaluated text, which work on this one's variables."""
        inner = Frame(self.runtime, self.variables, caller, functions)
        inner.shared, inner.persistent = self.shared, self.persistent
        inner.definition, inner.given, inner.wanted = self.definition, self.given, self.wanted
        return inner

    @property
    def is_base(self) -> bool:
        return self.variables is self.runtime.base.variables

    def variable(self, name: str) -> Value:
        """The variable's value, which may be unknown, or None if there is no such variable."""
        found = self.variables.get(name)
        if found is None and name in self.shared:
            return self.runtime.read_global(name, self)
        return found.simplest if isinstance(found, v.Lazy) else found

    def lose(self, names: Iterable[str] | None, unknown: Unknown) -> None:
        """Make these variables unknown, or for None all, and any that might have been made."""
        lost = [*self.variables, ANY_NAME] if names is None else names
        kept = self.shared | {_DECLARED}
        self.variables.update((name, unknown) for name in lost if name not in kept)

    def outwards(self) -> Iterator["Frame"]:
        frame: Frame | None = self
        while frame:
            yield frame
            frame = frame.caller

    def where(self) -> tuple[Place | None, list[str]]:
        """The line that is running, and the calls that led there."""
        places = (frame.place for frame in self.outwards() if frame.place)
        first = next(places, None)
        calls = list(dict.fromkeys(f"called from {at.locate()}" for at in places))
        if len(calls) > _MOST_CALLS_SHOWN:
            calls[_MOST_CALLS_SHOWN - 1 : -1] = ["..."]
        return first, calls

    def stop(self, said: str, identifier: str = "") -> Stopped:
        shown = " ".join(said[:300].split())
        shown = f": {shown}" if shown and shown.isprintable() else ""
        place, calls = self.where()
        error = Stopped(f"the file stops itself with an error{shown}", place, details=calls)
        error.said, error.identifier = said, identifier
        return error


class Runtime(ABC):
    """The state that all frames share. A subclass adds the world around the code.

    Under an unknown `condition`, code may or may not be running, so all that it sets is unknown.
    In a try block, which `tries` counts, a failure is not put off: it might be MATLAB's too.
    """

    def __init__(self, variables: dict[str, Value], folder: Folder) -> None:
        self.base, self.folder = Frame(self, variables), folder
        self.condition: Unknown | None = None
        self.tries = 0
        self.steps_left: float = MOST_STEPS
        self.prints = False
        self._limit: str | None = None
        self._made = 0

    @abstractmethod
    def function(self, name: str) -> Function | None:
        """The function that a name stands for in any file."""

    @abstractmethod
    def is_skipped(self, name: str) -> bool:
        """Whether a call of this name only draws or serves the screen, and is left out."""

    @abstractmethod
    def not_run(self, line: Line, frame: Frame, unknown: Unknown | None) -> None:
        """Make unknown what a line that failed, or was skipped, could change beside its targets."""

    @abstractmethod
    def not_called(self, names: Iterable[str], frame: Frame, unknown: Unknown | None) -> None:
        """Make unknown what the functions among these names could have changed."""

    @abstractmethod
    def ran_unknown_code(self, frame: Frame, unknown: Unknown) -> None:
        """Make unknown all that code could change which works on the frame's variables."""

    @abstractmethod
    def exists_elsewhere(self, name: str, kind: str, frame: Frame) -> float:
        """The answer of exist for what is no variable, file or function that is known here."""

    @abstractmethod
    def show(self, text: str) -> None:
        """Print."""

    @abstractmethod
    def not_shown(self, unknown: Unknown, frame: Frame) -> None:
        """Say that a line prints nothing, since it needs this value."""

    # Global variables are kept among the base frame's, so that whatever copies those has them too.

    def global_key(self, name: str, frame: Frame) -> str:
        if name in frame.persistent:
            return frame.persistent[name]
        return name if name in self.base.variables.get(_DECLARED, ()) else f"global {name}"

    def declare_global(self, name: str, frame: Frame) -> None:
        variables, key = self.base.variables, self.global_key(name, frame)
        start = variables.get(ANY_NAME, v.EMPTY)
        if not frame.is_base:
            variables.setdefault(key, frame.variables.pop(name, start))
            frame.variables.pop(name, None)
            frame.shared |= {name}
        elif key != name:
            variables[name] = variables.pop(key, variables.get(name, start))
            variables[_DECLARED] = (*variables.get(_DECLARED, ()), name)

    def forget(self, name: str, frame: Frame) -> None:
        """Clear a variable. A global one lives on for those who declare it."""
        variables = frame.variables
        if not frame.is_base:
            frame.shared -= {name}
        elif name in frame.shared or not name.isidentifier():
            return
        elif self.global_key(name, frame) == name:
            variables[f"global {name}"] = variables[name]
            variables[_DECLARED] = tuple(x for x in variables[_DECLARED] if x != name)
        variables.pop(name, None)

    def read_global(self, name: str, frame: Frame) -> Value:
        return v.computed(self.base.variables.get(self.global_key(name, frame), v.EMPTY))

    @abstractmethod
    def write_global(self, name: str, steps: Steps, value: Value, frame: Frame) -> None:
        """Assign to a variable that is in the frame's `shared`, or to a part of it."""

    # The limits.

    def start_counting(self) -> None:
        """Begin a call from outside. After one that has met a limit, the others get less."""
        self.steps_left = MOST_STEPS / 100 if self._limit else MOST_STEPS
        self._limit = self._limit and _TOO_MANY_STEPS

    def spend(self, steps: float) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            self.give_up(self._limit or _TOO_MANY_STEPS)

    def give_up(self, reason: str) -> None:
        self._limit, self.steps_left = reason, -1
        raise CannotEvaluate(reason)

    def counted(self, value: Value, frame: Frame) -> Value:
        """`value`, after paying for the time and memory that making it took."""
        size = len(value) if type(value) is str else getattr(value, "size", 0)
        if size < ELEMENTS_A_STEP:
            self.steps_left -= _NUMPY_CALL
        else:
            self.spend(_NUMPY_CALL + size / (4 if v.is_cell(value) else ELEMENTS_A_STEP))
            self._made += size
            if self._made > MOST_HELD / 4:
                self._made = 0
                if self._held(frame) > MOST_HELD:
                    self.give_up(f"its variables hold more than {MOST_HELD:,} elements")
        return value

    def _held(self, frame: Frame) -> int:
        pending: list[Value] = [each.variables for each in frame.outwards()]
        pending += [vars(saved) for saved in self.folder.saved.values() if saved]
        sizes: dict[int, int] = {}
        while pending:
            if id(value := pending.pop()) in sizes:
                continue
            sizes[id(value)] = (
                math.prod(v.shape(value)) if isinstance(value, np.ndarray | str) else 1
            )
            if isinstance(value, dict):
                pending += value.values()
            elif isinstance(value, v.Handle):
                pending.append(vars(value))
            elif isinstance(value, np.ndarray) and value.dtype == object:
                pending += value.ravel().tolist()
        self.steps_left -= len(sizes)
        return sum(sizes.values())

    # Failures.

    def attempt(self, work: Callable[[], Value], frame: Frame | None = None) -> Value:
        """The result of `work`, or else an `Unknown` that says why there is none."""
        try:
            return work()
        except FAILURES as failure:
            return self.unknown(failure, frame or self.base)

    def unknown(self, failure: BaseException, frame: Frame) -> Unknown:
        """The value that stands for a failure of the frame's present line."""
        if isinstance(failure, Stopped):
            raise failure
        if isinstance(failure, NeedsUnknown):
            return failure.unknown
        if isinstance(failure, SoeError):
            return Unknown(failure)
        reason = ": it is nested too deeply" if isinstance(failure, RecursionError) else ""
        if isinstance(failure, CannotEvaluate):
            reason = ": " + "".join(filter(str.isprintable, failure.args[0][:200]))
        self.steps_left -= 200
        place, calls = frame.where()
        hint = failure.args[1] if isinstance(failure, Undefined) else WAY_ROUND
        message = f"a result needs this MATLAB code, which soe cannot run{reason}"
        return Unknown(UnsupportedError(message, place, hint=hint, details=calls))

    def put_off(self, failure: BaseException, frame: Frame) -> Unknown:
        """The same, for a function that goes on without the value, unless it must not."""
        unknown = self.unknown(failure, frame)
        if self.tries or self.steps_left < 0:
            raise NeedsUnknown(unknown) from None
        return unknown


@contextmanager
def quiet_arithmetic() -> Iterator[None]:
    """As in MATLAB, 1/0 is no matter for a warning."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        for category in (RuntimeWarning, DeprecationWarning):
            warnings.simplefilter("ignore", category)
        warnings.filterwarnings("ignore", module="scipy|smallopen.matlab")
        yield
