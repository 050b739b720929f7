"""Priors against their defining moments, by quadrature, and against figures from Dynare 5.3."""

import math

import pytest
from scipy.integrate import quad

from smallopen.estimation.priors import SHAPES, ImpossiblePrior, Moments

NAN, INF = math.nan, math.inf


def integral(prior, weight, low=None, high=None):
    def term(x):
        return weight(x) * math.exp(prior.log_density(x))

    if low is not None:
        return quad(term, low, high)[0]
    return quad(term, prior.low, prior.mean)[0] + quad(term, prior.mean, prior.high)[0]


@pytest.mark.parametrize(
    ("shape", "numbers"),
    [
        *((shape, (0.6, 0.15)) for shape in SHAPES),
        ("beta_pdf", (0.2, 0.4, -1, 2)),
        ("gamma_pdf", (2, 0.5, 1)),
        ("weibull_pdf", (1, 0.2, 0.3)),
    ],
)
def test_a_prior_has_the_moments_asked_for(shape, numbers):
    prior, (mean, std) = SHAPES[shape](Moments(*numbers)), numbers[:2]
    assert integral(prior, lambda x: 1) == pytest.approx(1, rel=1e-6)
    assert integral(prior, lambda x: x) == pytest.approx(mean, rel=1e-6)
    assert integral(prior, lambda x: (x - mean) ** 2) == pytest.approx(std**2, rel=1e-5)
    low, high = prior.without_tails(0.05)
    assert integral(prior, lambda x: 1, prior.low, low) == pytest.approx(0.05, rel=1e-5)
    assert integral(prior, lambda x: 1, low, high) == pytest.approx(0.9, rel=1e-6)
    mode = prior.mode()
    assert prior.log_density(mode) >= max(prior.log_density(mode + h) for h in (-1e-4, 1e-4))


def test_an_infinite_variance_leaves_two_degrees_of_freedom():
    prior, s, x = SHAPES["inv_gamma_pdf"](Moments(0.1, INF)), 2 * 0.1**2 / math.pi, 0.07
    assert prior.log_density(x) == pytest.approx(math.log(s / x**3) - s / (2 * x**2))


@pytest.mark.parametrize(
    ("shape", "numbers", "x", "log_density", "bounds"),
    [
        ("inv_gamma2_pdf", (0.1, INF), 0.12, 0.92228709, (3.7973749e-3, 7071.0345)),
        ("inv_gamma1_pdf", (0.1, 0.05, 0.02), 0.15, 1.43515993, (0.04260922, 24.072296)),
        ("inv_gamma2_pdf", (0.1, 0.05, 0.01), 0.05, 1.08575595, (0.023756219, 7.690295)),
        ("beta_pdf", (0.4, 0.2, -1, 1), 0.5, 0.63574266, (-0.79491243, 0.99208142)),
        ("uniform_pdf", (NAN, NAN, 0, 0.3), 0.15, 1.2039728, (3e-11, 0.3)),
        ("normal_pdf", (0.01, 0.02, -0.01, 0.05), 0.01, 2.99308447, (-0.11722682, 0.13722682)),
    ],
)
def test_density_and_truncation_are_those_of_dynare(shape, numbers, x, log_density, bounds):
    prior = SHAPES[shape](Moments(*numbers))
    assert prior.log_density(x) == pytest.approx(log_density, abs=1e-7)
    assert prior.without_tails(1e-10) == pytest.approx(bounds, rel=1e-6)


@pytest.mark.parametrize(
    ("shape", "numbers"),
    [
        ("beta_pdf", (0.5, 0.6)),
        ("beta_pdf", (1.5, 0.1)),
        ("gamma_pdf", (-1, 1)),
        ("gamma_pdf", (1, INF)),
        ("normal_pdf", (0, 0)),
        ("normal_pdf", (0,)),
        ("uniform_pdf", (0.5, 0.1, 0, 3)),
        ("uniform_pdf", (NAN, NAN, 1, 0)),
    ],
)
def test_impossible_moments_are_rejected(shape, numbers):
    with pytest.raises(ImpossiblePrior):
        SHAPES[shape](Moments(*numbers))
