import operator
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import smallopen
from smallopen import notes
from smallopen.parallel import workers as workers_module
from smallopen.parallel.tasks import pack
from smallopen.parallel.workers import Workers


@pytest.mark.parametrize("jobs", [None, 1, 2])
def test_results_come_in_order_from_several_rounds(jobs):
    with Workers(3, jobs) as workers:
        assert list(workers.map(operator.mul, range(30), 30)) == list(range(0, 90, 3))
        assert list(workers.map(operator.sub, [1, 2], 2)) == [2, 1]


def test_processes_start_only_where_they_pay(monkeypatch):
    monkeypatch.setattr("smallopen.parallel.workers._usable_cores", lambda: 2)
    with Workers(os.getenv) as workers:
        names = ["VECLIB_MAXIMUM_THREADS"] * 4
        monkeypatch.setenv(names[0], "here")
        assert set(workers.map(operator.call, names, 4, seconds_each=1e-3)) == {"here"}
        assert set(workers.map(operator.call, names, 4, seconds_each=60)) == {"1"}


def test_few_items_are_in_flight():
    items = iter(range(10**6))
    with Workers(1, jobs=2) as workers:
        assert next(workers.map(operator.add, items, 10**6)) == 1
    assert next(items) <= 8


def test_an_error_in_a_worker_reaches_the_caller():
    with Workers(1, jobs=2) as workers, pytest.raises(ZeroDivisionError):
        list(workers.map(operator.truediv, [1, 0], 2))


class Fatal(int):
    """A number that ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_the_work_of_a_process_that_dies_is_finished_here():
    items = [*range(5), Fatal(5), *range(6, 30)]
    with notes.collected() as messages, Workers(2, jobs=2) as workers:
        assert list(workers.map(operator.mul, items, 30)) == list(range(0, 60, 2))
        assert list(workers.map(operator.mul, [Fatal(1)] * 2, 2, seconds_each=60)) == [2, 2]
    assert len(messages) == 1 and "computed here" in messages[0].message


def test_a_script_needs_no_main_guard(write):
    script = write(
        "import operator\n"
        "from smallopen.parallel.workers import Workers\n"
        "print('started')\n"
        "with Workers(2, jobs=2) as workers:\n"
        "    print(list(workers.map(operator.mul, [1, 2, 3], 3)))\n",
        "script.py",
    )
    environment = {**os.environ, "PYTHONPATH": str(Path(smallopen.__file__).parents[1])}
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment)
    assert (done.stdout, done.stderr) == ("started\n[2, 4, 6]\n", "")


def test_jobs_and_a_scheduler_exclude_each_other():
    with pytest.raises(smallopen.InputError, match="not both"):
        Workers(None, 2, "tcp://127.0.0.1:1")


def test_workers_are_sent_every_file_and_no_path(write, monkeypatch):
    """std(y) = s/sqrt(1 - rho^2) for an AR(1). The workers' folder has other files."""
    model = """var y; varexo e; parameters rho s;
    @#include "equation.inc"
    addpath('more');
    plots;
    load_params_and_steady_state('values@{N}.txt');
    histval_file(datafile='start.csv');
    shocks; var e; stderr 1; end;"""
    for folder, sizes in (("client", (2, 3)), ("worker", (7, 8))):
        write("model; y = rho*y(-1) + s*e; end;", f"{folder}/equation.inc")
        write("y,e\n1,0\n", f"{folder}/start.csv")
        for number, size in enumerate(sizes):
            write(f"rho 0.5\ns {size}\n", f"{folder}/values{number}.txt")
    write(model, "client/m.mod")
    write("function plots\nfigure\n", "client/more/plots.m")
    write("", "worker/m_steadystate.m")
    monkeypatch.chdir("client")
    monkeypatch.setattr(subprocess, "Popen", partial(subprocess.Popen, cwd="../worker"))
    sent = []
    monkeypatch.setattr(workers_module, "pack", lambda x: sent.append(pack(x)) or sent[-1])
    rhos = np.linspace(0, 0.9, 20)
    with notes.collected() as messages:
        loaded = smallopen.load("m.mod", macros={"N": 0}, include=["."])
        found = smallopen.sweep(loaded, {"N": [0, 1], "rho": rhos}, "std(y)", jobs=2)
    assert found["std(y)"] == pytest.approx(np.outer([2, 3], (1 - rhos**2) ** -0.5).ravel())
    assert not any("computed here" in message.message for message in messages)
    # At the start, and once more for each of the two files of values.
    assert len(sent) == 3 and not any(b"pathlib" in packed for packed in sent)
