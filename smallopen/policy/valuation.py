"""The welfare of one solved scenario, and the consumption that would make up for another's."""

import math
from collections.abc import Callable

from smallopen import notes
from smallopen.errors import InputError, listing
from smallopen.perturbation.expected_value import Lifetime
from smallopen.perturbation.model import ParametricModel
from smallopen.perturbation.solve import Perturbation
from smallopen.perturbation.units import units_if_uneven
from smallopen.policy.criterion import Criterion
from smallopen.policy.preferences import Preferences
from smallopen.policy.welfare_result import Standing

_FIRST_STEP = 0.01
_FARTHEST = 15.0
"""In the logarithm of the scale."""
_MOST_STEPS = 80
_SAME_LEVEL = 1e-7
_UNIT_ROOT = "welfare depends on a unit root, so it has no unconditional mean"
_DIVERGES = "the discounted sum diverges, because a root of the model is too large"


class Valuation:
    def __init__(self, model: ParametricModel, found: Perturbation, criterion: Criterion) -> None:
        self._preferences = preferences = Preferences.of(model.structure, criterion)
        expansions = preferences.expansions
        self._values = expansions.values(found, model)
        self._parameters = {name: self._values[name] for name in expansions.parameters}
        self._utility, discount = expansions.at(self._values)
        for name, expansion in (("utility", self._utility), ("discount", discount)):
            if not expansion.is_finite():
                raise InputError(
                    f"at the steady state, the {name} or a derivative of it is not finite",
                    preferences.places[name],
                    hint="look for a power or a logarithm of something that is not positive",
                )
        if not 0 <= discount.level < 1:
            raise InputError(
                f"the discount is {discount.level:g} in the steady state, and must be from 0 "
                "to below 1",
                preferences.places["discount"],
            )
        if found.compiled.system.linear and self._utility.slope.any():
            notes.warn(
                "the model is linear, so welfare misses what risk does to the means",
                preferences.places["utility"],
                hint="this can reverse a ranking: use the nonlinear model, or a quadratic loss",
            )
        self._lifetime = Lifetime(
            found.rule, expansions.arguments(found), discount, units_if_uneven(found)
        )

    def welfare(self, conditional: bool, scale: float = 1.0) -> float:
        """With consumption multiplied by `scale` in the utility. NaN where it does not exist."""
        expansions, lifetime = self._preferences.expansions, self._lifetime
        utility = self._utility if scale == 1 else expansions.at(self._values, scale)[0]
        if not utility.is_finite():
            return math.nan
        return lifetime.conditional(utility) if conditional else lifetime.unconditional(utility)

    def standing_of(self, other: "Valuation", conditional: bool) -> Standing:
        """The other's welfare, and its gain over this one as the baseline."""
        self._tell_what_differs(other, conditional)
        target, own = other.welfare(conditional), self.welfare(conditional)
        missing = _DIVERGES if conditional else _UNIT_ROOT
        if math.isnan(target):
            return Standing(target, math.nan, missing)
        if math.isnan(own):
            return Standing(target, math.nan, f"in the baseline, {missing}")
        if target == own:
            return Standing(target, 0.0)
        if not self._preferences.consumption:
            return Standing(target, math.nan, "a gain needs --consumption")
        self._require_positive_consumption()
        if not self.welfare(conditional, 1 + 1e-6) > own:
            return Standing(target, math.nan, "welfare does not rise with consumption")
        log_scale = _rising_root(lambda x: self.welfare(conditional, math.exp(x)) - target)
        if math.isnan(log_scale):
            return Standing(target, math.nan, "no change in consumption makes up the difference")
        return Standing(target, 100 * math.expm1(log_scale))

    def _tell_what_differs(self, other: "Valuation", conditional: bool) -> None:
        ours, theirs = self._parameters, other._parameters
        levels = self._utility.level, other._utility.level
        if changed := [p for p, x in ours.items() if not math.isclose(theirs.get(p, x), x)]:
            notes.warn(
                f"a scenario has another value of {listing(changed)}, so its gain compares "
                "different preferences"
            )
        elif conditional and not math.isclose(*levels, rel_tol=_SAME_LEVEL, abs_tol=_SAME_LEVEL):
            notes.note(
                "a scenario has another steady state and starts there, so its conditional gain "
                "leaves out the transition from the baseline's"
            )

    def _require_positive_consumption(self) -> None:
        for name, is_log in self._preferences.consumption.items():
            if not is_log and not self._values[name] > 0:
                raise InputError(
                    f"{name} is {self._values[name]:g} in the steady state, so it is not a level "
                    "of consumption",
                    self._preferences.places["consumption"],
                    hint=f"if it is a logarithm, give consumption as exp({name})",
                )


def _rising_root(function: Callable[[float], float]) -> float:
    """The zero of a rising function, which may be undefined far from 0. NaN if there is none."""
    from scipy.optimize import brentq

    near, step = 0.0, -math.copysign(_FIRST_STEP, function(0.0))
    for _ in range(_MOST_STEPS):
        value = function(near + step) if abs(near + step) < _FARTHEST else math.nan
        if not math.isfinite(value):
            step /= 4
        elif value * step >= 0:
            # brentq leaves its first argument in a cycle, which would keep a whole rule in memory.
            return float(brentq(lambda x, f: f(x), near, near + step, (function,), xtol=1e-15))
        else:
            near, step = near + step, 2 * step
    return math.nan
