"""Finding the function that a name or a handle stands for, and giving it its arguments."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from smallopen.errors import did_you_mean
from smallopen.matlab import values as v
from smallopen.matlab.runtime import WAY_ROUND, Frame, Function, Undefined
from smallopen.matlab.values import ANY_NAME, CannotEvaluate, NeedsUnknown, Value
from smallopen.records import record

Results: TypeAlias = Callable[[Frame, int], Sequence[Value]]
"""Gives the wanted results of a function, or all that c{...} picks. They may be unknown."""

_NEVER_VARIABLES = frozenset("true false NaN nan Inf inf nargin nargout".split())


@record
class Named(v.Handle):
    """@name. `functions` are those of the file in which it was written."""

    name: str
    functions: Mapping[str, Function]


@record
class Anonymous(v.Handle):
    """@(parameters) body. As in MATLAB, it has `captured` the variables as they were.

    `text` tells one body from another.
    """

    parameters: tuple[str, ...]
    names: Sequence[str]
    body: Results
    steps: int
    captured: dict[str, Value]
    functions: Mapping[str, Function]
    text: str


def call(function: Value, frame: Frame, given: Sequence[Value], wanted: int) -> Sequence[Value]:
    """Call a handle, or the function that a text names."""
    if isinstance(function, Anonymous):
        variables = function.captured | bound(function.parameters, given)
        inner = Frame(frame.runtime, variables, frame, function.functions)
        inner.given = len(given)
        frame.runtime.spend(function.steps)
        return function.body(inner, wanted)
    if not isinstance(function, Named):
        function = Named(v.text(function).strip(), frame.functions)
    found = function.functions.get(function.name) or frame.runtime.function(function.name)
    if found is None:
        raise CannotEvaluate(f"there is no function {function.name}")
    return found.call(frame, given, wanted)


def names_behind(handle: Value) -> Iterator[str]:
    """Those of the functions that a handle may call."""
    if isinstance(handle, Named):
        yield handle.name
    elif isinstance(handle, Anonymous):
        yield from set(handle.names).difference(handle.captured)
        yield from (name for inner in handle.captured.values() for name in names_behind(inner))


def bound(parameters: Sequence[str], given: Sequence[Value]) -> dict[str, Value]:
    """A function's arguments by name."""
    variables = dict(zip(parameters, given, strict=False))
    if parameters and parameters[-1] == "varargin":
        variables["varargin"] = v.cell_column(given[len(parameters) - 1 :]).T
    elif len(given) > len(parameters):
        raise CannotEvaluate("it gives a function more arguments than that takes")
    return variables


def function_named(name: str, frame: Frame, has_arguments: bool) -> Function:
    """For a name that is no variable."""
    found = frame.functions.get(name) or frame.runtime.function(name)
    if ANY_NAME in frame.variables:
        # Code that was not run may have made a variable of this name.
        is_constant = found and found.pure and not has_arguments and name not in _NEVER_VARIABLES
        if found is None or is_constant:
            raise NeedsUnknown(frame.variables[ANY_NAME])
    if found is None:
        frame.runtime.spend(20 * len(frame.variables) + 1000)
        close = did_you_mean(name, filter(str.isidentifier, frame.variables))
        hint = f"put {name}.m beside the model, or {WAY_ROUND}"
        if not has_arguments and frame.is_base:
            hint = f"if a script that calls Dynare sets {name}, give it with --set {name}=VALUE"
        reason = f"there is no variable or function {name}" + f" ({close})" * bool(close)
        raise Undefined(reason, hint)
    return found
