"""dsgelab's side of the jobs. It runs under the Python that has dsgelab and sympy."""

import sys
import time

import dsgelab
import numpy as np


def solved(file, parameters, order):
    steady = file.steady_state(params=parameters)
    first = dsgelab.solve(file.model, parameters, steady=steady, qz_criterium=1 + 1e-6)
    return first, dsgelab.solve_second_order(first, file.cov) if order == 2 else None


if __name__ == "__main__":
    path, order, rounds = sys.argv[1], *map(int, sys.argv[2:])
    file = dsgelab.from_mod(path, derivatives="jacobian" if order == 1 else "both")
    first, _ = solved(file, file.params, order)
    for shock in file.model.shocks:
        first.irf(shock)
    if rounds:
        start = time.perf_counter()
        for value in np.linspace(1.5, 2.5, rounds):
            solved(file, file.params | {"alpha_pi": value}, order)
        print("RESULT", (time.perf_counter() - start) / rounds)
