"""A solved model, and what can be asked of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.errors import InputError, listing
from smallopen.language.lists import items_of
from smallopen.model.shock_groups import GivenGroups, chosen_groups
from smallopen.numerics.linear import cholesky_factor
from smallopen.output.chart import Chart
from smallopen.output.result import ByVariable, Listing, Names, Result, choose, stamped
from smallopen.output.table import Cell, LazyRows, Table
from smallopen.perturbation.results import analyses, rule_tables, saved
from smallopen.perturbation.results.layout import Solved
from smallopen.perturbation.results.measurement_errors import with_measurement_errors
from smallopen.perturbation.results.moments import Moments
from smallopen.perturbation.results.percent import Percent
from smallopen.perturbation.results.responding import Size, responses_of
from smallopen.perturbation.results.series import Paths, Responses
from smallopen.perturbation.sample_moments import Sampling


@dataclass(frozen=True, eq=False, repr=False)
class Solution(ByVariable):
    """Get one from `Model.solve` or `load_solution`.

    An argument that is left at None takes the value that the model file's command gives it. With
    `bounds`, responses, paths and sample moments honour max, min, mcp tags and OccBin's block.
    """

    _solved: Solved

    @property
    def order(self) -> int:
        return self._solved.rule.order

    @property
    def variables(self) -> tuple[str, ...]:
        return self._solved.layout.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._solved.layout.shocks

    @property
    def parameters(self) -> Mapping[str, float]:
        return self._solved.parameters

    @property
    def steady_state(self) -> Mapping[str, float]:
        return self._solved.steady_state

    @property
    def eigenvalues(self) -> Vector:
        """The complex roots of the linear model, by modulus. Some may be infinite."""
        return self._solved.roots

    def __getitem__(self, variable: str) -> dict[str, float]:
        """A variable's rule as coefficients by term: `solution["c"]["k(-1)"]`."""
        names = choose(variable, self.variables, "variable")
        terms, values = rule_tables.coefficients(self._solved.rule, self._solved.layout, names)
        return dict(zip(terms, values[:, 0].tolist(), strict=True))

    def __repr__(self) -> str:
        return f"<Solution of order {self.order} for {len(self.variables)} variables>"

    def showing(self, variables: Names) -> "Solution":
        """The same solution, whose tables and plots show these variables."""
        solved = self._solved.reporting(variables)
        defaults = replace(solved.defaults, variables=solved.select(variables).shown)
        chosen = items_of(variables) or solved.chosen
        return stamped(Solution(replace(solved, defaults=defaults, chosen=chosen)), self)

    def irf(
        self,
        shocks: Names | None = None,
        *,
        variables: Names | None = None,
        periods: int | None = None,
        size: Size | None = None,
        deviations: float = 1.0,
        percent: bool = False,
        bounds: bool | None = None,
    ) -> Responses:
        """Responses to `deviations` standard deviations, or to `size` in the shock's own units.

        With `size="rate=0.25"` or `{"rate": 0.25}`, each shock moves that variable or expression by
        so much on impact, in its own units. `percent` gives them in percent of the steady state.
        """
        if size is not None and deviations != 1:
            raise InputError("give the impulse as a size or in standard deviations, not both")
        periods = self._solved.defaults.irf_periods if periods is None else periods
        solved = self._solved.honouring(bounds)
        found = responses_of(solved, shocks, variables, periods, size, deviations, percent)
        return stamped(found, self)

    def moments(
        self,
        variables: Names | None = None,
        *,
        lags: int | None = None,
        hp_filter: float | None = None,
        one_sided_hp_filter: float | None = None,
        bandpass_filter: Sequence[float] | None = None,
        horizons: Sequence[int] | None = None,
        samples: int | None = None,
        periods: int | None = None,
        drop: int | None = None,
        seed: int = 0,
        pruning: bool = True,
        percent: bool = False,
        bounds: bool | None = None,
        groups: str | None = None,
        group: GivenGroups | None = None,
    ) -> Moments:
        """Theoretical moments, or with `samples` or `periods` the average of sample moments.

        Any filter argument replaces the file's filter; `hp_filter=0` means none. `horizons` are
        those at which the variance of forecast errors is decomposed. `percent` gives standard
        deviations in percent of the steady state. The variance is decomposed by the shock_groups
        block `groups`, or by those in `group`.
        """
        if samples is None and periods is None:
            _require_no_bounds(bounds, self._solved)
            bounds = False
        solved = self._solved.honouring(bounds).reporting(variables)
        defaults = solved.defaults
        if (hp_filter, one_sided_hp_filter, bandpass_filter) == (None, None, None):
            hp_filter, one_sided_hp_filter = defaults.hp_filter, defaults.one_sided_hp_filter
            bandpass_filter = defaults.bandpass_filter
        sampling = None
        if samples is not None or periods is not None:
            sampling = Sampling(
                1 if samples is None else samples,
                defaults.simulation_periods if periods is None else periods,
                defaults.drop if drop is None else drop,
                seed,
                pruning,
                analyses.starting_states(solved),
            )
        elif drop is not None or not pruning:
            raise InputError(
                "only sample moments have a burn-in, or exist without pruning",
                hint="give the number of samples or of periods",
            )
        chosen = chosen_groups(groups, group, solved.shock_groups, solved.layout.shocks)
        filtered = analyses.filter_for(
            hp_filter or 0, one_sided_hp_filter or 0, bandpass_filter or ()
        )
        found = analyses.moments_of(
            solved,
            variables,
            lags,
            filtered,
            defaults.horizons if horizons is None else horizons,
            sampling,
            seed,
        )
        found = found.by_groups(chosen) if chosen else found
        found = with_measurement_errors(found, solved, filtered[0])
        found = found.in_percent(Percent.of(solved, found.std)) if percent else found
        return stamped(found, self, seed=seed if sampling or found.standard_errors else None)

    def simulate(
        self,
        periods: int | None = None,
        *,
        variables: Names | None = None,
        shocks: Mapping[str, Any] | None = None,
        seed: int = 0,
        pruning: bool = True,
        drop: int = 0,
        bounds: bool | None = None,
    ) -> Paths:
        """A path in levels: under random shocks after `drop` periods, or under the given ones."""
        solved = self._solved.honouring(bounds).reporting(variables, sums=True)
        found = analyses.paths_of(solved, variables, periods, shocks, seed, pruning, drop)
        return stamped(found, self, seed=seed if shocks is None else None)

    def to_dict(self) -> dict[str, Any]:
        return saved.to_dict(self._solved)

    def tables(self) -> list[Table]:
        solved, layout = self._solved, self._solved.layout
        shown = solved.select(None).shown
        return [
            rule_tables.steady_table(solved, shown),
            rule_tables.verdict_table(solved.roots, len(layout.states)),
            rule_tables.rule_table(solved, shown),
        ]

    def flat_table(self) -> Table:
        solved = self._solved
        terms, values = rule_tables.coefficients(solved.rule, solved.layout, self.variables)
        rows = [[term, *row] for term, row in zip(terms, values.tolist(), strict=True)]
        return Table("", ["term", *self.variables], rows)

    def charts(self) -> list[Chart]:
        return [rule_tables.roots_chart(self._solved.roots)]

    def _listing(self) -> Listing:
        return Listing(*self._solved.select(None), self._solved.layout.long_names)

    def _relisted(self, shown: Sequence[str], long_names: Mapping[str, str]) -> Result:
        solved = self._solved
        layout = replace(solved.layout, long_names=long_names)
        defaults = replace(solved.defaults, variables=tuple(shown))
        return Solution(replace(solved, layout=layout, defaults=defaults))


def _require_no_bounds(bounds: bool | None, solved: Solved) -> None:
    hint = "give the number of samples, as in --samples 200"
    if bounds:
        raise InputError("only sample moments can honour bounds", hint=hint)
    if bounds is None and solved.honours_bounds:
        notes.warn("theoretical moments ignore the model's bounds", hint=hint)


def driven_by(solution: Solution, shocks: Names | None) -> Solution:
    """The same rule when only these shocks occur, made orthogonal as for responses."""
    if shocks is None:
        return solution
    solved, names = solution._solved, choose(shocks, solution.shocks, "shock")
    factor = cholesky_factor(solved.rule.covariance)[:, [solution.shocks.index(n) for n in names]]
    notes.note(f"all shocks but {listing(names)} are zero, though agents still expect them")
    rule = replace(solved.rule, covariance=factor @ factor.T)
    return stamped(Solution(replace(solved, rule=rule)), solution)


def contents_of(solution: Solution) -> Solved:
    """A solution's arrays and names, for the rest of the package."""
    return solution._solved


@dataclass(frozen=True, eq=False)
class Replications(Result):
    """As in Dynare they only go to a file, so they are drawn when their table is asked for."""

    solution: Solution
    count: int
    first_seed: int
    pruning: bool

    def to_dict(self) -> dict[str, Any]:
        return {}

    def tables(self) -> list[Table]:
        return []

    def flat_table(self) -> Table:
        def paths(number: int) -> Table:
            seed = self.first_seed + number
            return self.solution.simulate(seed=seed, pruning=self.pruning).flat_table()

        def rows() -> Iterator[list[Cell]]:
            for number in range(self.count):
                yield from ([number + 1, *row] for row in (paths(number) if number else first).rows)

        first = paths(0)
        lazy_rows = LazyRows(lambda: self.count * len(first.rows), rows)
        return Table("", ["replication", *first.header], lazy_rows, keys=2)
