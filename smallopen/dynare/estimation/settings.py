"""The options and blocks that bear on an estimation, and those that soe refuses."""

import math

from smallopen import limits, notes
from smallopen.dynare.estimation.options import (
    ALL_VARIABLES,
    EARLIER_CHAINS,
    OTHER_LIKELIHOODS,
)
from smallopen.dynare.options import DATA_COMMANDS, Options
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import InputError, UnsupportedError
from smallopen.estimation.posterior import LikelihoodSettings, Posterior
from smallopen.estimation.procedure import SAMPLERS, SamplerSettings
from smallopen.language import syntax
from smallopen.output.result import Names, Selection, select_variables
from smallopen.statespace.system import Start

REFUSED_STATEMENTS = """heteroskedastic_shocks filter_initial_state irf_calibration data dsample
    moment_calibration unit_root_vars varexobs markov_switching
    deterministic_trends""".split()

_STARTS = {1: Start.STATIONARY, 2: Start.WIDE, 3: Start.DIFFUSE}

_USUAL_DRAWS = 20_000
_USUAL_ESS = 400
_WALK = "random_walk_metropolis_hastings"
_IGNORE_MH_REPLIC = ("hssmc", "dsmh", "dime_mcmc", "dime")
"""Dynare runs these samplers whatever mh_replic is."""
_MOST_CHAINS = 1_000


_USUAL_TRUNCATION = 1e-10

_USUAL_SUBSAMPLE = 500


def asks_for_filtered_variables(options: Options) -> str | None:
    """The option that does, if one does."""
    return next(filter(options.is_on, ("filtered_vars", "filter_step_ahead")), None)


def note_filtered_variables(options: Options) -> None:
    if asked := asks_for_filtered_variables(options):
        message = f"{asked} puts the filtered variables into oo_, which soe run --output-dir saves"
        notes.note(message, options.place(asked))


def require_supported(snapshot: Snapshot) -> None:
    """Refuse whatever in the file would make the likelihood or the prior another than soe's."""
    command, options = snapshot.command, snapshot.options
    snapshot.check_options(*DATA_COMMANDS, "forecast")
    options.require_known("estimation")
    refuse_options(options, OTHER_LIKELIHOODS)
    if command and command.keyword == "estimation" and command.option("order"):
        order = options.count("order", 1)
        if order != 1:
            raise UnsupportedError(
                f"estimation at order {order} is not supported",
                options.place("order"),
                hint="use order=1",
            )
    # A forecast that honours the constraints says that it reads the past without them.
    occbin = () if snapshot.source.bounds else ("occbin_setup", "occbin_constraints")
    for past in snapshot.workspace.past_commands(*REFUSED_STATEMENTS, *occbin):
        block = past.command
        raise UnsupportedError(f"{block.keyword} is not supported with data", block.position)
    refuse_announced_paths(snapshot)
    _refuse_priors_elsewhere(snapshot)


def refuse_options(options: Options, names: str) -> None:
    for name in filter(options.is_on, names.split()):
        raise UnsupportedError(f"the option {name} is not supported", options.place(name))


def refuse_announced_paths(snapshot: Snapshot) -> None:
    announced = snapshot.program.structure.system.known_shocks
    for past in snapshot.workspace.shocks_in_force():
        for row in past.command.rows:
            if isinstance(row, syntax.ShockRow) and row.names and row.names[0].name in announced:
                raise UnsupportedError(
                    f"a path for the varexo_det {row.names[0].name} is not supported here",
                    row.position,
                )


def _refuse_priors_elsewhere(snapshot: Snapshot) -> None:
    for past in snapshot.workspace.past_commands("prior"):
        raise UnsupportedError(
            ".prior, .options and .subsamples statements are not supported",
            past.command.position,
            hint="write the priors in an estimated_params block",
        )
    path = snapshot.program.file.path
    if path and (script := path.with_name(f"{path.stem}_prior_restrictions.m")).exists():
        raise UnsupportedError(f"{script.name} restricts the prior in MATLAB, which soe cannot run")


def start_of(options: Options) -> Start:
    """How the filter starts. Three options can each ask for the diffuse start."""
    choice, place = options.count("lik_init", 1), options.place("lik_init")
    if choice in (4, 5):
        hint = "for unit roots, use diffuse_filter"
        raise UnsupportedError(f"lik_init={choice} is not supported", place, hint=hint)
    if choice not in _STARTS:
        raise InputError(f"there is no lik_init={choice}", place)
    algorithm = options.count("kalman_algo", 0)
    if not options.is_on("diffuse_filter") and algorithm not in (3, 4):
        return _STARTS[choice]
    if choice == 2:
        other = "diffuse_filter" if options.is_on("diffuse_filter") else f"kalman_algo={algorithm}"
        raise InputError(
            f"lik_init=2 and {other} ask for different starts of the filter",
            place,
            hint="remove lik_init=2, or set lik_init=3 if an earlier command has left it",
        )
    return Start.DIFFUSE


def share(options: Options, name: str, default: float) -> float:
    """An option that lies between 0 and 1."""
    value = options.number(name, default)
    if not 0 <= value < 1:
        raise InputError(f"{name} must be at least 0 and below 1", options.place(name))
    return value


def sampler_settings(
    options: Options,
    posterior: Posterior,
    find_mode: bool = False,
    draws: int | None = None,
    count: int | None = None,
    seed: int = 0,
    ess: int | None = None,
    sampler: str | None = None,
) -> SamplerSettings:
    """The caller's choices, and the file's for the rest."""
    if (draws or ess) and not posterior.priors:
        raise InputError("there are no priors, so there is no posterior to draw from")
    if sampler not in (None, *SAMPLERS):
        raise InputError(f"there is no sampler {sampler}", hint=f"use {' or '.join(SAMPLERS)}")
    if ess is not None and (ess < 1 or draws == 0):
        raise InputError("--ess must be 1 or more, and needs draws")
    method, stops = (options.text("posterior_sampling_method") or _WALK).lower(), draws is None
    if draws is None:
        refuse_options(options, EARLIER_CHAINS)
        draws = options.count("mh_replic", _USUAL_DRAWS) if posterior.priors else 0
        if posterior.priors and (method in _IGNORE_MH_REPLIC or (ess and not draws)):
            draws = _USUAL_DRAWS
    count = options.count("mh_nblocks", 2) if count is None else count
    if draws < 0 or seed < 0 or (draws and count < 1):
        raise InputError("there must be 1 chain or more, and no negative draws or seed")
    if draws:
        limits.require_at_most(count, _MOST_CHAINS, "the number of chains")
        most, cells = 10 * limits.PATH_CELLS, count * len(posterior.names)
        draws = min(draws, most // cells) if stops else draws
        limits.require_at_most(draws * cells, most, "draws times chains times parameters")
    if draws and method != _WALK:
        notes.note(
            f"soe draws from the same posterior with its own sampler, in place of {method}",
            options.place("posterior_sampling_method"),
        )
    jump, spread = (options.number(name, math.nan) for name in ("mh_jscale", "mh_init_scale"))
    if jump <= 0 or math.isinf(jump) or math.isinf(spread):
        raise InputError("mh_jscale and mh_init_scale must be positive", options.place("mh_jscale"))
    return SamplerSettings(
        searches=find_mode or options.text("mode_compute") != "0",
        draws=draws,
        chains=count,
        burn_in=int(share(options, "mh_drop", 0.5) * draws),
        seed=seed,
        jump=jump,
        spread=spread,
        sampler=sampler or SAMPLERS[0],
        ess=ess or (_USUAL_ESS if stops else None),
        stops=stops,
        may_walk=sampler != "gradient" and ess is None,
        forced=find_mode,
    )


def likelihood_settings(snapshot: Snapshot, observed: tuple[str, ...]) -> LikelihoodSettings:
    options, start = snapshot.options, start_of(snapshot.options)
    bound = options.number("qz_criterium", 0.0)
    if start is Start.STATIONARY and bound >= 1:
        raise InputError(
            "qz_criterium must be below 1, since the filter starts from a stationary distribution",
            options.place("qz_criterium"),
            hint="diffuse_filter allows for unit roots",
        )
    places = {name: setting.place for name, setting in options.settings.items()}
    return LikelihoodSettings(
        snapshot.workspace.covariances,
        start,
        options.is_on("loglinear"),
        options.is_on("prefilter"),
        bound or None,
        _trends(snapshot, observed),
        share(options, "prior_trunc", _USUAL_TRUNCATION),
        places | ({"command": snapshot.command.position} if snapshot.command else {}),
    )


def subsample_size(options: Options) -> int:
    """How many posterior draws responses, histories and forecasts are averaged over."""
    most = options.count("posterior_max_subsample_draws", _USUAL_SUBSAMPLE)
    return options.count("sub_draws", most)


def select(snapshot: Snapshot, posterior: Posterior, variables: Names | None) -> Selection:
    """By default, tables and plots show the command's list, or else what is observed."""
    wants_all = any(map(snapshot.options.is_on, ALL_VARIABLES.split()))
    usual = posterior.variables if wants_all else posterior.sample.names
    return select_variables(posterior.variables, variables, snapshot.listed_variables() or usual)


def _trends(snapshot: Snapshot, observed: tuple[str, ...]) -> dict[int, syntax.Expression]:
    past = snapshot.workspace.last_command("observation_trends")
    trends: dict[int, syntax.Expression] = {}
    for row in past.command.rows if past else ():
        assert isinstance(row, syntax.FieldsRow) and row.fields[0] is not None
        name = row.names[0].name
        if (
            name in (*snapshot.structure.varobs, *snapshot.structure.observed)
            and name not in observed
        ):
            continue
        if len(row.names) > 1 or name not in observed:
            raise InputError("a trend belongs to one variable that varobs names", row.position)
        if observed.index(name) in trends:
            raise InputError(f"{name} has two trends", row.position)
        trends[observed.index(name)] = row.fields[0]
    return trends
