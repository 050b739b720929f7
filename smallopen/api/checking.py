"""Every diagnosis of a model, without its results."""

from smallopen import notes
from smallopen.api.model import Model
from smallopen.results.checkup import Checkup


def check(model: Model, order: int | None = None) -> Checkup:
    """Solve the model and gather its warnings. A fault is raised as it would be by `solve`."""
    with notes.collected() as findings:
        model.solve(order)
    summary = "The model has a steady state and a unique stable solution."
    return Checkup(summary, list(dict.fromkeys(findings)))
