"""soe's side of the jobs that repeat inside one process. Prints seconds a round, and an answer."""

import sys
import time

import numpy as np

import smallopen
from smallopen.api.model import source_of
from smallopen.dynare.estimation.preparation import Inputs, prepare
from smallopen.dynare.walker import Job, snapshot_at

WARM_UP = 10
"""Calls that are not timed. The model is compiled during them, as Dynare's is before its loop."""


def resolve(file, order, rounds):
    model = smallopen.load(file)
    for _ in range(WARM_UP):
        model.vary(alpha_pi=1.4).solve(order)
    start = time.perf_counter()
    for value in np.linspace(1.5, 2.5, rounds).tolist():
        solution = model.vary(alpha_pi=value).solve(order)
    seconds = (time.perf_counter() - start) / rounds
    term = solution.shocks[0] if order == 1 else "risk correction"
    return seconds, *(solution[name][term] for name in solution.variables)


def posterior(file, rounds):
    """Times the function that the sampler calls, a little away from the starting values."""
    prepared = prepare(snapshot_at(source_of(smallopen.load(file)), Job.ESTIMATION), Inputs())
    for _ in range(WARM_UP):
        prepared.posterior(prepared.start)
    start = time.perf_counter()
    for scale in np.linspace(0.99, 0.999, rounds):
        value = prepared.posterior(scale * prepared.start)
    return (time.perf_counter() - start) / rounds, value


if __name__ == "__main__":
    job, file, *numbers = sys.argv[1:]
    print("RESULT", *{"resolve": resolve, "posterior": posterior}[job](file, *map(int, numbers)))
