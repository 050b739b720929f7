"""A rule in which every variable moves by about one, so that one threshold of noise suits all."""

import numpy as np

from smallopen.arrays import Vector
from smallopen.perturbation.rule import Rule

NOISE = 1e-12
"""A movement below this share of a variable's unit is rounding error."""


def in_units(rule: Rule, units: Vector) -> Rule:
    """The rule for y / units, with shocks in standard deviations. One without variance is off."""
    shocks = np.sqrt(rule.covariance.diagonal())
    z_units, divisor = np.concatenate([units[rule.states], shocks]), np.where(shocks > 0, shocks, 1)
    terms = {}
    for name, term in rule.terms.items():
        terms[name] = term / units.reshape(-1, *[1] * (term.ndim - 1))
        for trailing in range(term.ndim - 1):
            terms[name] *= z_units.reshape(-1, *[1] * trailing)
    covariance = rule.covariance / np.outer(divisor, divisor)
    return Rule(rule.order, rule.steady / units, rule.states, covariance, **terms)
