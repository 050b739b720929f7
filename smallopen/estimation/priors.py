"""Prior densities, given as in Dynare by a mean, a standard deviation and the support's ends."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

from smallopen.errors import Place
from smallopen.estimation.targets import Target
from smallopen.records import value_record

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_BISECTIONS = 200


class ImpossiblePrior(ValueError):
    """No density of the shape has these moments. The text completes "the prior ..."."""


@value_record
class Moments:
    """The four numbers after a prior's shape. One that is left out is NaN."""

    mean: float = math.nan
    std: float = math.nan
    third: float = math.nan
    fourth: float = math.nan


class Prior(ABC):
    """A density between `low` and `high`."""

    shape: ClassVar[str]

    def __init__(self, given: Moments, low: float, high: float) -> None:
        self.mean, self.std, self.low, self.high = given.mean, given.std, low, high
        if math.isnan(self.mean) or math.isnan(self.std):
            raise ImpossiblePrior("needs a mean and a standard deviation")
        if not self.std > 0:
            raise ImpossiblePrior("needs a positive standard deviation")
        if not low < self.mean < high:
            raise ImpossiblePrior(f"needs a mean between {low:g} and {high:g}")
        if math.isinf(self.std) and not isinstance(self, InverseGamma2):
            raise ImpossiblePrior("needs a finite standard deviation")

    def log_density(self, x: float) -> float:
        try:
            return self._log_density(x) if self.low < x < self.high else -math.inf
        except (ArithmeticError, ValueError):
            return -math.inf

    def mode(self) -> float:
        """Where the density is highest, which may be at an end."""
        return self.mean

    def quantile(self, share: float) -> float:
        return self.without_tails(share)[0] if share < 0.5 else self.without_tails(1 - share)[1]

    @abstractmethod
    def _log_density(self, x: float) -> float: ...

    @abstractmethod
    def slope(self, x: float) -> float:
        """The derivative of the log density, where there is a density."""

    @abstractmethod
    def without_tails(self, mass: float) -> tuple[float, float]:
        """The interval that leaves out `mass` on each side."""


class Normal(Prior):
    shape = "normal"

    def __init__(self, given: Moments) -> None:
        super().__init__(given, -math.inf, math.inf)

    def _log_density(self, x: float) -> float:
        gap = (x - self.mean) / self.std
        return -0.5 * gap * gap - math.log(self.std) - _LOG_ROOT_TWO_PI

    def slope(self, x: float) -> float:
        return (self.mean - x) / self.std / self.std

    def without_tails(self, mass: float) -> tuple[float, float]:
        from scipy.special import ndtri

        reach = -self.std * float(ndtri(mass))
        return self.mean - reach, self.mean + reach


class Uniform(Prior):
    shape = "uniform"

    def __init__(self, given: Moments) -> None:
        reach = math.sqrt(3) * given.std
        low, high = _or(given.third, given.mean - reach), _or(given.fourth, given.mean + reach)
        if not -math.inf < low < high < math.inf:
            raise ImpossiblePrior("needs a mean and a standard deviation, or else its two ends")
        own = Moments((low + high) / 2, (high - low) / math.sqrt(12))
        if (
            max(abs(_or(given.mean - own.mean, 0)), abs(_or(given.std - own.std, 0)))
            > own.std / 1e3
        ):
            raise ImpossiblePrior("takes a mean and a standard deviation or its two ends, not both")
        super().__init__(own, low, high)

    def log_density(self, x: float) -> float:
        return self._log_density(x) if self.low <= x <= self.high else -math.inf

    def _log_density(self, x: float) -> float:
        return -math.log(self.high - self.low)

    def slope(self, x: float) -> float:
        return 0.0

    def without_tails(self, mass: float) -> tuple[float, float]:
        cut = mass * (self.high - self.low)
        return self.low + cut, self.high - cut


class Beta(Prior):
    shape = "beta"

    def __init__(self, given: Moments) -> None:
        super().__init__(given, _or(given.third, 0.0), _or(given.fourth, 1.0))
        room = (self.mean - self.low) * (self.high - self.mean)
        width, total = self.high - self.low, room / self.std**2 - 1
        if math.isinf(width):
            raise ImpossiblePrior("needs finite ends")
        if not total > 0:
            raise ImpossiblePrior(f"needs a standard deviation below {math.sqrt(room):.4g}")
        self.a = total * (self.mean - self.low) / width
        self.b = total - self.a
        log_beta = math.lgamma(self.a) + math.lgamma(self.b) - math.lgamma(total)
        self._constant = -log_beta - (total - 1) * math.log(width)

    def _log_density(self, x: float) -> float:
        above, below = math.log(x - self.low), math.log(self.high - x)
        return self._constant + (self.a - 1) * above + (self.b - 1) * below

    def slope(self, x: float) -> float:
        return (self.a - 1) / (x - self.low) - (self.b - 1) / (self.high - x)

    def mode(self) -> float:
        if min(self.a, self.b) <= 1:
            return self.low if self.a < self.b else self.high
        return self.low + (self.high - self.low) * (self.a - 1) / (self.a + self.b - 2)

    def without_tails(self, mass: float) -> tuple[float, float]:
        from scipy.special import betaincinv

        width = self.high - self.low
        below, above = betaincinv(self.a, self.b, mass), betaincinv(self.b, self.a, mass)
        return self.low + width * float(below), self.high - width * float(above)


class _PowerOfGamma(Prior):
    """((x - low) / scale)^power has the gamma density of shape `k` and scale 1."""

    def __init__(self, given: Moments) -> None:
        super().__init__(given, _or(given.third, 0.0), math.inf)
        if math.isinf(self.low):
            raise ImpossiblePrior("needs a finite third parameter")
        self.k, self.scale, self.power = self._fitted(self.mean - self.low, self.std)
        self._constant = math.log(abs(self.power) / self.scale) - math.lgamma(self.k)

    @abstractmethod
    def _fitted(self, mean: float, std: float) -> tuple[float, float, float]:
        """k, scale and power."""

    def _log_density(self, x: float) -> float:
        log = math.log((x - self.low) / self.scale)
        return self._constant + (self.k * self.power - 1) * log - math.exp(self.power * log)

    def slope(self, x: float) -> float:
        grown = math.exp(self.power * math.log((x - self.low) / self.scale))
        return (self.power * (self.k - grown) - 1) / (x - self.low)

    def mode(self) -> float:
        return self.low + self.scale * math.pow(max(self.k - 1 / self.power, 0), 1 / self.power)

    def without_tails(self, mass: float) -> tuple[float, float]:
        import numpy as np
        from scipy.special import gammainccinv, gammaincinv

        ends = np.array([gammaincinv(self.k, mass), gammainccinv(self.k, mass)])
        with np.errstate(divide="ignore", over="ignore"):
            low, high = np.sort(self.low + self.scale * ends ** (1 / self.power)).tolist()
        return low, high


class Gamma(_PowerOfGamma):
    shape = "gamma"

    def _fitted(self, mean: float, std: float) -> tuple[float, float, float]:
        return (mean / std) ** 2, std**2 / mean, 1.0


class InverseGamma2(_PowerOfGamma):
    """The usual inverse gamma, meant for a variance."""

    shape = "inv_gamma2"

    def __init__(self, given: Moments) -> None:
        # Dynare fits this family to the mean first, and shifts it afterwards.
        super().__init__(replace(given, mean=given.mean + _or(given.third, 0.0)))

    def _fitted(self, mean: float, std: float) -> tuple[float, float, float]:
        k = 2 + (mean / std) ** 2
        return k, mean * (k - 1), -1.0


class InverseGamma1(InverseGamma2):
    """The square root of an inverse gamma, meant for a standard deviation."""

    shape = "inv_gamma"

    def _fitted(self, mean: float, std: float) -> tuple[float, float, float]:
        def log_mean(k: float) -> float:
            return math.lgamma(k - 0.5) - math.lgamma(k)

        def log_spread(excess: float) -> float:
            return -math.log(excess) - 2 * log_mean(1 + excess)

        k = 1.0 if math.isinf(std) else 1 + _where_falls_to(log_spread, mean, std)
        return k, mean / math.exp(log_mean(k)), -2.0


class Weibull(_PowerOfGamma):
    shape = "weibull"

    def _fitted(self, mean: float, std: float) -> tuple[float, float, float]:
        def log_spread(power: float) -> float:
            return math.lgamma(1 + 2 / power) - 2 * math.lgamma(1 + 1 / power)

        power = _where_falls_to(log_spread, mean, std)
        return 1.0, mean / math.exp(math.lgamma(1 + 1 / power)), power


SHAPES: dict[str, Callable[[Moments], Prior]] = {
    "beta_pdf": Beta,
    "gamma_pdf": Gamma,
    "normal_pdf": Normal,
    "uniform_pdf": Uniform,
    "inv_gamma_pdf": InverseGamma1,
    "inv_gamma1_pdf": InverseGamma1,
    "inv_gamma2_pdf": InverseGamma2,
    "weibull_pdf": Weibull,
}


def _or(value: float, default: float) -> float:
    return default if math.isnan(value) else value


def _where_falls_to(log_spread: Callable[[float], float], mean: float, std: float) -> float:
    """The positive argument at which a falling log(E x² / (E x)²) takes the value asked for."""
    target, low, high = math.log1p((std / mean) ** 2), 1.0, 1.0
    if not 1e-9 < target < 100:
        raise ImpossiblePrior("needs a standard deviation nearer to its mean in size")
    while log_spread(low) < target:
        low /= 2
    while log_spread(high) > target:
        high *= 2
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        if not low < middle < high:
            break
        low, high = (middle, high) if log_spread(middle) > target else (low, middle)
    return low


@value_record
class Estimated:
    """`low` and `high` cut the posterior off. `jump` is the row's own mh_jscale."""

    target: Target
    place: Place
    start: float = math.nan
    low: float = -math.inf
    high: float = math.inf
    prior: Prior | None = None
    jump: float = math.nan

    @property
    def name(self) -> str:
        return self.target.label
