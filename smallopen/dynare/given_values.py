"""Values from outside the file, such as an estimate's, and which of them each scenario takes."""

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import field
from typing import Any, NamedTuple

from smallopen import notes
from smallopen.dynare.program import COMPUTING, ESTIMATING, Program
from smallopen.dynare.workspace import Workspace
from smallopen.errors import Unknown, listing
from smallopen.estimation.targets import Target, Values
from smallopen.language import syntax
from smallopen.language.keywords import BLOCK_ROWS
from smallopen.model.structure import Structure
from smallopen.model.symbols import Kind
from smallopen.output.provenance import StoredSource
from smallopen.records import record

_LEVELS = ("initval", "endval", "histval")
Calibration = Mapping[tuple[str, ...], float]
"""Parameters, standard deviations and correlations, each by its `Target.key`."""


class Changes(NamedTuple):
    """The macro variables and the overrides that make one variant of a file."""

    macros: Mapping[str, str]
    overrides: Mapping[str, float]

    def are_among(self, other: "Changes") -> bool:
        return all(a.items() <= b.items() for a, b in zip(self, other, strict=True))


@record
class SourceValues:
    """What --values gives to the `baseline`, and through it to every scenario.

    `estimated` are set as an estimation sets them, so nothing that the file computes from them
    follows. `optimal` are the parameters that soe optimize chose, which count as overrides, and
    `by_scenario` those that it chose for one scenario. `reviews` saves walking the file again.
    """

    origin: StoredSource
    baseline: Changes
    estimated: Values = field(default_factory=dict)
    optimal: Mapping[str, float] = field(default_factory=dict)
    by_scenario: tuple[tuple[Changes, Mapping[str, float]], ...] = ()
    reviews: dict[Hashable, Any] = field(default_factory=dict)

    def optimal_for(self, variant: Changes) -> Mapping[str, float]:
        """Those that were chosen for this very scenario. The one with the most changes wins."""
        fits = [pair for pair in self.by_scenario if pair[0].are_among(variant)]
        return max(fits, key=lambda pair: sum(map(len, pair[0])))[1] if fits else {}

    def taken_by(
        self, variant: Changes, estimates: Values, own: Calibration
    ) -> tuple[dict[str, float], Values]:
        """A variant's overrides and estimated values. It keeps those that are its `own`."""
        chosen = {**self.optimal_for(variant), **variant.overrides}
        optimal = {n: x for n, x in self.optimal.items() if Target.of_label(n).key not in own}
        names = [t.label for t in estimates if t.key in own]
        names += [name for name in self.optimal if name not in optimal]
        kept = [name for name in dict.fromkeys(names) if name not in chosen]
        if kept and self.is_new("kept", frozenset(variant.macros.items())):
            macros = sorted(variant.macros.items() - self.baseline.macros.items())
            notes.note(
                f"the scenario {','.join(f'{name}={text}' for name, text in macros)} keeps its own "
                f"{listing(kept)}, which it assigns differently from the baseline"
            )
        return optimal | chosen, {t: own.get(t.key, value) for t, value in estimates.items()}

    def measurement_errors(self, structure: Structure) -> Values:
        """Those that --measurement-error-share gave in the estimation, in place of the file's."""
        variances = self.origin.fact("data", "error_variances", dict)
        if not variances:
            return {}
        if not all(isinstance(x, int | float) and x >= 0 for x in variances.values()):
            raise self.origin.damaged("error_variances")
        names = filter(structure.symbols.get, (*structure.observed, *variances))
        return {Target("stderr", (name,)): math.sqrt(variances.get(name, 0)) for name in names}

    def is_new(self, *key: Hashable) -> bool:
        """True only once for each key, so that a sweep does not repeat a note at every point."""
        is_new, self.reviews[key] = key not in self.reviews, True
        return is_new

    def described(self, variant: Changes) -> dict[str, Any] | None:
        """As a result's source has them."""
        parts = {
            "estimated": {target.label: value for target, value in self.estimated.items()},
            "optimal": {**self.optimal, **self.optimal_for(variant)},
        }
        return {key: part for key, part in parts.items() if part} or None


@contextmanager
def seeing_given_values(
    command: syntax.Command, program: Program, workspace: Workspace
) -> Iterator[None]:
    """Set the caller's estimates for one command. After an estimation, they are its outcome.

    As in an estimation, the lines that compute other parameters and the sizes of shocks must not
    see them. So they are taken back afterwards, until the first command that solves the model.
    """
    values, keyword = workspace.given_estimates, command.keyword
    is_passive = keyword in ESTIMATING or (keyword in BLOCK_ROWS and keyword not in _LEVELS)
    if not values or is_passive or workspace.last_command(*ESTIMATING):
        yield
        return
    parameters, covariances = workspace.scope.parameters, workspace.covariances.copy()
    before = {t.label: parameters[t.label] for t in values if t.label in parameters}
    workspace.leave_estimates(values)
    yield
    parameters = workspace.scope.parameters
    keywords = (getattr(statement, "keyword", "") for statement in program.statements)
    if keyword == "osr":
        # The rule that it has chosen holds from here on.
        unmoved = {t: x for t, x in values.items() if parameters.get(t.label, x) == x}
        workspace.given_estimates = unmoved
    elif not workspace.last_command(*COMPUTING) or any(k in keywords for k in ESTIMATING):
        parameters.update(before)
        workspace.covariances = covariances


def calibration_of(workspace: Workspace) -> Calibration:
    """All that could be estimated, as the file has set it. What is unknown is left out."""
    covariances, symbols = workspace.covariances, workspace.scope.symbols
    found = {Target("", (n,)).key: x for n, x in workspace.scope.parameters.items()}
    found |= {Target("stderr", (name,)).key: 0.0 for name in symbols.names(Kind.SHOCK)}
    for (first, second), entry in covariances.values.items():
        variances = (covariances.values.get((name, name), 0.0) for name in (first, second))
        size = math.prod(math.nan if isinstance(x, Unknown) else abs(x) ** 0.5 for x in variances)
        if not isinstance(entry, Unknown) and first == second:
            found[Target("stderr", (first,)).key] = abs(entry) ** 0.5
        elif not isinstance(entry, Unknown):
            given = covariances.correlations.get((first, second), entry / size if size else 0.0)
            found[Target("corr", (first, second)).key] = given
    return {key: x for key, x in found.items() if not isinstance(x, Unknown) and x == x}


def assigned_differently(baseline: Calibration, scenario: Calibration) -> Calibration:
    """The scenario's values, where they are not the baseline's."""
    return {
        key: value
        for key, value in scenario.items()
        if key in baseline and not math.isclose(value, baseline[key], rel_tol=1e-14)
    }
