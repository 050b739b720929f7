"""Measures, such as `100*std(y)`: arithmetic on what can be read off a solved model."""

import math
from collections.abc import Collection, Iterator, Mapping

from smallopen import limits, notes
from smallopen.errors import InputError, did_you_mean, listing
from smallopen.language import syntax
from smallopen.language.parser import parse_loose_expression
from smallopen.model.builtins import ARITIES, call_builtin
from smallopen.model.functions import compute
from smallopen.model.symbols import Kind
from smallopen.policy.terms import text_of
from smallopen.records import value_record

_WHOLE = None
SIGNATURES: dict[str, tuple[Kind | None, ...]] = {
    **dict.fromkeys(("std", "var", "mean", "steady"), (Kind.VARIABLE,)),
    **dict.fromkeys(("corr", "cov"), (Kind.VARIABLE, Kind.VARIABLE)),
    "parameter": (Kind.PARAMETER,),
    "autocorr": (Kind.VARIABLE, _WHOLE),
    "irf": (Kind.VARIABLE, Kind.SHOCK, _WHOLE),
}
"""What stands in the brackets: a name of some kind, or a whole number.

An expression may stand for a variable.
"""
MOMENTS = ("std", "var", "mean", "corr", "cov", "autocorr")
GAINS = ("gain", "conditional_gain")
WELFARES = ("welfare", "conditional_welfare")
WORDS = (*WELFARES, *GAINS, "loss", "determinacy")
_PLACEHOLDERS = {
    Kind.PARAMETER: "NAME",
    Kind.VARIABLE: "VARIABLE",
    Kind.SHOCK: "SHOCK",
    _WHOLE: "PERIODS",
}
PARAMETER = "parameter"


@value_record
class Quantity:
    """One number that a model gives: the scenario's, if there is one, unless `of_baseline`."""

    kind: str
    names: tuple[str, ...] = ()
    periods: int = 0
    of_baseline: bool = False


class Measure:
    def __init__(self, text: str) -> None:
        self.text = text
        self._steps: list[Quantity | syntax.Expression] = []
        self._names: list[tuple[syntax.Name, Kind]] = []
        pending = [(parse_loose_expression(text, "--measure"), False)]
        while pending:
            item, of_baseline = pending.pop()
            if isinstance(item, syntax.Call) and item.name == "baseline":
                if len(item.operands) != 1:
                    raise InputError("baseline takes one measure", item.position)
                pending.append((item.operands[0], True))
            elif quantity := self._quantity(item, of_baseline):
                self._steps.append(quantity)
            else:
                self._steps.append(item)
                pending += [(x, of_baseline) for x in getattr(item, "operands", ())]
        self._steps.reverse()
        # A function with the wrong number of arguments fails here, and not at every point.
        self.value(dict.fromkeys(self.quantities(), 1.0))

    def __reduce__(self) -> tuple[type["Measure"], tuple[str]]:
        return Measure, (self.text,)

    def quantities(self) -> Iterator[Quantity]:
        return (step for step in self._steps if isinstance(step, Quantity))

    def require_names(self, declared: Mapping[Kind, Collection[str]]) -> None:
        for word in dict.fromkeys(q.kind for q in self.quantities() if q.kind in WORDS):
            if word in declared[Kind.PARAMETER]:
                notes.warn(
                    f"{word} is taken for soe's measure, and not for the model's parameter",
                    hint=f"the parameter is written parameter({word})",
                )
        for item, kind in self._names:
            name = item.name
            if name in declared[kind]:
                continue
            if kind is not Kind.PARAMETER:
                hint = did_you_mean(name, declared[kind])
                raise InputError(f"the model has no {kind.value} {name}", item.position, hint=hint)
            hint = did_you_mean(name, [*WORDS, *declared[kind]]) or _known_measures()
            if name in declared[Kind.VARIABLE]:
                hint = f"choose a statistic of {name}, as in std({name}) or steady({name})"
            raise InputError(
                f"{name} is neither a measure nor a parameter", item.position, hint=hint
            )

    def value(self, read: Mapping[Quantity, float]) -> float:
        """NaN if anything that it reads is NaN, even in a comparison."""
        stack: list[float] = []
        for step in self._steps:
            if isinstance(step, Quantity):
                if math.isnan(read[step]):
                    return math.nan
                stack.append(read[step])
            elif isinstance(step, syntax.Number):
                stack.append(step.value)
            elif isinstance(step, syntax.Operation):
                start = len(stack) - len(step.operands)
                stack[start:] = [compute(step.operator, *stack[start:])]
            elif isinstance(step, syntax.Call):
                start = len(stack) - len(step.operands)
                stack[start:] = [call_builtin(step, stack[start:], compute, float)]
        return stack[0] if math.isfinite(stack[0]) else math.nan

    def _quantity(self, item: syntax.Expression, of_baseline: bool) -> Quantity | None:
        if isinstance(item, syntax.Text):
            raise InputError("a measure cannot contain text in quotes", item.position)
        if isinstance(item, syntax.Name):
            if item.name in WORDS:
                return Quantity(item.name, of_baseline=of_baseline)
            self._names.append((item, Kind.PARAMETER))
            return Quantity(PARAMETER, (item.name,), of_baseline=of_baseline)
        if not isinstance(item, syntax.Call) or item.name.lower() in ARITIES:
            return None
        if item.name not in SIGNATURES:
            hint = did_you_mean(item.name, SIGNATURES) or _known_measures()
            raise InputError(f"there is no measure {item.name}()", item.position, hint=hint)
        return Quantity(item.name, *self._arguments(item), of_baseline)

    def _arguments(self, call: syntax.Call) -> tuple[tuple[str, ...], int]:
        kinds, periods, names = SIGNATURES[call.name], 0, []
        form = f"{call.name}({', '.join(_PLACEHOLDERS[kind] for kind in kinds)})"
        if len(call.operands) != len(kinds):
            raise InputError(f"this measure is written {form}", call.position)
        for operand, kind in zip(call.operands, kinds, strict=True):
            if kind and isinstance(operand, syntax.Name):
                self._names.append((operand, kind))
                names.append(operand.name)
            elif kind is Kind.VARIABLE:
                names.append(text_of(operand))
            elif not kind and isinstance(operand, syntax.Number) and operand.value % 1 == 0:
                limits.require_at_most(operand.value, limits.LEAD_OR_LAG, "this", operand.position)
                periods = int(operand.value)
            else:
                raise InputError(f"this measure is written {form}", operand.position)
        return tuple(names), periods


def _known_measures() -> str:
    return f"the measures are {listing([*(f'{name}()' for name in SIGNATURES), *WORDS], 20)}"
