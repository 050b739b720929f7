"""Every diagnosis of a model, without its results."""

from smallopen import notes
from smallopen.api.explaining import explained
from smallopen.api.model import Model, Recipe, recipe_of
from smallopen.api.paths import foresight_of
from smallopen.diagnosis.checkup import Checkup
from smallopen.diagnosis.solution_lint import lint_solution
from smallopen.diagnosis.text_lint import lint_text, shocks_without_variance
from smallopen.diagnosis.written import Written
from smallopen.dynare.snapshot import Job
from smallopen.dynare.solving import regimes, stochastic
from smallopen.dynare.solving import solution as solving
from smallopen.errors import SoeError


def check(model: Model, order: int | None = None) -> Checkup:
    """Solve the model and gather its warnings. A fault is raised as it would be by `solve`."""
    try:
        with notes.collected() as findings:
            summary = _examine(recipe_of(model), order)
    except SoeError:
        # A warning is often the cause of the error that follows it.
        for finding in dict.fromkeys(findings):
            notes.tell(finding)
        raise
    return Checkup(summary, list(dict.fromkeys(findings)))


def _examine(recipe: Recipe, order: int | None) -> str:
    with explained(recipe):
        case = recipe.case()
        written = Written(case.program, recipe.own_overrides)
        for finding in lint_text(case, written):
            notes.tell(finding)
        if case.command and case.command.keyword in Job.FORESIGHT.value and order is None:
            foresight_of(case)
            return "The model has a perfect-foresight path."
        stochastic.check_options(case)
        order = stochastic.default_order(case) if order is None else order
        found = regimes.find_rule(case.program, case.state, order)
        solving.named_solution(case, found)
    for finding in (*shocks_without_variance(case, written), *lint_solution(case, found, written)):
        notes.tell(finding)
    return "The model has a steady state and a unique stable solution."
