"""From a mode and chains to the result, with warnings where the chains cannot be trusted."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Matrix, Tensor, Vector
from smallopen.errors import listing
from smallopen.estimation import convergence
from smallopen.estimation.chains import Sampler
from smallopen.estimation.fitting import Fit
from smallopen.estimation.mode import Peak
from smallopen.estimation.posterior import EstimationProblem
from smallopen.estimation.regions import shares_of
from smallopen.estimation.result import Estimate
from smallopen.estimation.slices import Slices
from smallopen.estimation.tuning import GradientSampler

_HIGHEST_R_HAT = 1.05
_FEWEST_EFFECTIVE = 100
_LEAST_SHARE = 1e-3
"""A lower peak is not listed if it has less of the mass, or of a likelihood's height."""
_SHARE_THAT_MATTERS, _FEWEST_VISITS, _DRAWS_TO_TELL = 0.05, 5, 400


def estimate_of(problem: EstimationProblem, fit: Fit, searched: bool) -> Estimate:
    posterior, peak = problem.posterior, fit.peak
    names = posterior.names
    is_peak = fit.curvature is not None and (searched or fit.is_mode)
    deviations = fit.curvature.deviations() if fit.curvature and is_peak else peak.values * np.nan
    note = f"On {posterior.sample.description}."
    if fit.regions:
        peaks = _peaks(names, fit, shares_of(fit.regions))
    else:
        # Chains of format 1 kept only the rival.
        lower = fit.lower or ([fit.rival] if fit.rival else [])
        floor = peak.height + math.log(_LEAST_SHARE)
        found = [peak, *(each for each in lower if each.height > floor and fit.is_apart(each))]
        peaks = [{**_named(names, each), "share": math.nan} for each in found if searched]
    return Estimate(
        mode=dict(zip(names, peak.values.tolist(), strict=True)),
        std_at_mode=dict(zip(names, deviations.tolist(), strict=True)),
        log_posterior_at_mode=peak.height,
        log_likelihood_at_mode=peak.height - posterior.log_prior(peak.values),
        log_marginal_density={
            "laplace": fit.laplace() if posterior.priors else math.nan,
            "harmonic_mean": math.nan,
        },
        other_peak=fit.rival and _named(names, fit.rival),
        peaks=peaks,
        _priors=dict(zip(names, posterior.priors, strict=False)),
        _slices=Slices(posterior, peak.values),
        _note=note if searched else f"No search was made: these are {problem.origin}. {note}",
    )


def _named(names: tuple[str, ...], peak: Peak) -> dict[str, Any]:
    mode = dict(zip(names, peak.values.tolist(), strict=True))
    return {"mode": mode, "log_posterior_at_mode": peak.height}


def _peaks(names: tuple[str, ...], fit: Fit, shares: Vector) -> list[dict[str, Any]]:
    listed = [i for i in np.argsort(-shares, kind="stable") if not i or shares[i] >= _LEAST_SHARE]
    return [
        _named(names, Peak(fit.regions[i].mode, fit.regions[i].height))
        | {"share": float(shares[i] / shares[listed].sum())}
        for i in listed
    ]


def with_draws(
    problem: EstimationProblem, fit: Fit, searched: bool, sampler: Sampler, rows: Tensor
) -> Estimate:
    estimate, names = estimate_of(problem, fit, searched), problem.posterior.names
    draws = {name: rows[:, sampler.burn_in :, j].copy() for j, name in enumerate(names)}
    harmonic_mean = sampler.log_marginal_density(rows)
    estimate = replace(
        estimate,
        log_marginal_density={**estimate.log_marginal_density, "harmonic_mean": harmonic_mean},
        posterior={name: _statistics(values) for name, values in draws.items()},
        acceptance_rates=sampler.acceptance_rates(rows),
        draws=draws,
        sampler="walk",
        _burn_in=sampler.burn_in,
    )
    if not isinstance(sampler, GradientSampler):
        return estimate
    if sampler.reason:
        notes.note(
            f"{sampler.reason}, so the chains take random-walk steps in place of gradient steps",
            hint="they still jump between peaks, and cover the whole posterior",
        )
    visited = sampler.regions_visited(rows)
    _warn_if_seldom_visited(fit, visited)
    shares = np.bincount(visited.ravel(), minlength=len(fit.regions)) / visited.size
    return replace(estimate, sampler="gradient", peaks=_peaks(names, fit, shares))


def _warn_if_seldom_visited(fit: Fit, visited: Matrix) -> None:
    """R-hat cannot see a peak that no chain has been to."""
    if len(fit.regions) < 2 or visited.size < _DRAWS_TO_TELL:
        return
    for number, (region, share) in enumerate(zip(fit.regions, shares_of(fit.regions), strict=True)):
        visits = (np.diff((visited == number).astype(int)) > 0).sum()
        if _SHARE_THAT_MATTERS < share < 0.5 and visits < _FEWEST_VISITS:
            notes.warn(
                f"the chains seldom went to the peak of height {region.height:.2f}, which by its "
                f"curvature holds {share:.0%} of the posterior",
                hint="the shares of the peaks are uncertain: ask for a larger --ess",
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


def warn_if_unconverged(
    draws: Mapping[str, Matrix], chains: str = "the chains", ess: int | None = None, limit: int = 0
) -> None:
    """`ess` is what was asked for, and `limit` the draws at which the run had to stop."""
    diagnostics = convergence.diagnostics_of(np.stack(list(draws.values()), axis=2))
    is_poor = (
        diagnostics.highest_r_hat > _HIGHEST_R_HAT or diagnostics.least_size < _FEWEST_EFFECTIVE
    )
    if diagnostics.meets(ess) if ess else not is_poor:
        return
    highest, fewest = (
        (convergence.CONVERGED_BELOW, ess) if ess else (_HIGHEST_R_HAT, _FEWEST_EFFECTIVE)
    )
    names, details = list(draws), []
    sizes, r_hats = (
        np.nan_to_num(diagnostics.sizes),
        np.nan_to_num(diagnostics.r_hats, nan=math.inf),
    )
    if apart := [i for i in np.argsort(-r_hats, kind="stable") if r_hats[i] >= highest]:
        lagging = listing(f"{names[i]} ({diagnostics.r_hats[i]:.3f})" for i in apart)
        details.append(f"R-hat is not below {highest} for {lagging}")
    if few := [i for i in np.argsort(sizes, kind="stable") if sizes[i] < fewest]:
        lagging = listing(f"{names[i]} ({int(sizes[i])})" for i in few)
        details.append(f"fewer than {fewest} effective draws of {lagging}")
    stopped = f" within their limit of {limit:,} draws" * bool(limit)
    more = "raise mh_replic or give --draws" if limit else "give soe estimate more --draws"
    notes.warn(
        f"{chains} have not converged{stopped}"
        + ", so the posterior is not to be relied on" * is_poor,
        details=details,
        hint=f"{more}, and look at the traces with --plot",
    )
