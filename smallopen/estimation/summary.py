"""From a mode and chains to the result, with warnings where the chains cannot be trusted."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix
from smallopen.errors import listing
from smallopen.estimation import convergence, marginal
from smallopen.estimation.chains import Chains
from smallopen.estimation.fitting import Fit
from smallopen.estimation.posterior import EstimationProblem
from smallopen.estimation.result import Estimate
from smallopen.estimation.sampler import Plan

_HIGHEST_R_HAT = 1.05
_FEWEST_EFFECTIVE = 100


def estimate_of(prepared: EstimationProblem, fit: Fit, searched: bool) -> Estimate:
    posterior, peak = prepared.posterior, fit.peak
    names = posterior.names
    is_peak = fit.curvature is not None and (searched or fit.is_mode)
    deviations = fit.curvature.deviations() if fit.curvature and is_peak else peak.values * np.nan
    note = f"On {posterior.sample.description}."
    return Estimate(
        mode=dict(zip(names, peak.values.tolist(), strict=True)),
        std_at_mode=dict(zip(names, deviations.tolist(), strict=True)),
        log_posterior_at_mode=peak.height,
        log_likelihood_at_mode=peak.height - posterior.log_prior(peak.values),
        log_marginal_density={
            "laplace": fit.laplace() if posterior.priors else math.nan,
            "harmonic_mean": math.nan,
        },
        other_peak=fit.rival
        and {
            "mode": dict(zip(names, fit.rival.values.tolist(), strict=True)),
            "log_posterior_at_mode": fit.rival.height,
        },
        _priors=dict(zip(names, posterior.priors, strict=False)),
        _note=note if searched else f"No search was made: these are {prepared.origin}. {note}",
    )


def with_draws(estimate: Estimate, chains: Chains, plan: Plan) -> Estimate:
    kept = chains.rows[:, plan.burn_in :]
    draws = {name: kept[:, :, j].copy() for j, name in enumerate(estimate.mode)}
    pooled = kept.reshape(-1, kept.shape[2])
    harmonic_mean = marginal.harmonic_mean(pooled[:, :-1], pooled[:, -1])
    return replace(
        estimate,
        log_marginal_density={**estimate.log_marginal_density, "harmonic_mean": harmonic_mean},
        posterior={name: _statistics(values) for name, values in draws.items()},
        acceptance_rates=[state.accepted / kept.shape[1] for state in chains.states],
        draws=draws,
        _burn_in=plan.burn_in,
    )


def _statistics(draws: Matrix) -> dict[str, float]:
    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95]).tolist()
    return {
        "mean": float(draws.mean()),
        "std": float(draws.std(ddof=1)) if draws.size > 1 else math.nan,
        "q05": low,
        "median": median,
        "q95": high,
        "r_hat": convergence.r_hat(draws),
        "ess": convergence.effective_size(draws),
    }


def warn_if_unconverged(draws: Mapping[str, Matrix], chains: str = "the chains") -> None:
    apart = [n for n, own in draws.items() if not convergence.r_hat(own) <= _HIGHEST_R_HAT]
    few = [
        n for n, own in draws.items() if not convergence.effective_size(own) >= _FEWEST_EFFECTIVE
    ]
    if apart or few:
        notes.warn(
            f"{chains} have not converged, so the posterior is not to be relied on",
            details=[f"R-hat is not below {_HIGHEST_R_HAT} for {listing(apart)}"] * bool(apart)
            + [f"fewer than {_FEWEST_EFFECTIVE} effective draws of {listing(few)}"] * bool(few),
            hint="give soe estimate more --draws, and look at its traces with --plot",
        )
