"""rand and randn. As in simulations, the numbers are numpy's, and follow from the run's seed."""

from functools import partial

import numpy as np

from smallopen import notes
from smallopen.dynare.native.interpreter import interpreter_of
from smallopen.matlab import values as v
from smallopen.matlab.library.arrays import size_from
from smallopen.matlab.library.calling import Table, in_frame, with_effect
from smallopen.matlab.runtime import Frame
from smallopen.matlab.values import CannotEvaluate, Value

_STATE = "random state"
"""Among the variables: the seed that the code has set, and the number of draws since."""


def _draw(kind: str, frame: Frame, wanted: int, *given: Value) -> Value:
    interpreter = interpreter_of(frame)
    if given and isinstance(given[0], str):
        return _set_seed(frame, wanted, *given)
    if not interpreter.program.statements:
        raise CannotEvaluate("it draws random numbers in a data file or a function of the model's")
    variables = interpreter.base.variables
    if not interpreter.has_drawn:
        interpreter.has_drawn = True
        message = "random numbers are soe's own, so what follows from them differs from MATLAB's"
        notes.warn(message, frame.where()[0], hint="the --seed of soe run chooses them")
    stream, count = v.in_full(variables.get(_STATE, (0, 0)))
    variables[_STATE] = stream, count + 1
    generator = np.random.default_rng([interpreter.workspace.seed, stream, count])
    interpreter.spend(100)
    return interpreter.counted(getattr(generator, kind)(size_from(given)), frame)


def _set_seed(frame: Frame, wanted: int, *given: Value) -> None:
    """The same seed gives the same draws again."""
    if wanted or any(isinstance(x, dict) for x in given):
        raise CannotEvaluate("it keeps the state of the random numbers")
    seed = next((abs(int(x)) % 2**32 for x in given if isinstance(x, float)), 0)
    frame.runtime.base.variables[_STATE] = frame.runtime.condition or (seed, 0)


RANDOM: Table = {
    "rand": in_frame(partial(_draw, "random")),
    "randn": in_frame(partial(_draw, "standard_normal")),
    **dict.fromkeys(("rng", "set_dynare_seed"), with_effect(_set_seed)),
}
