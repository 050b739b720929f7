import operator
import os
import subprocess
import sys
from pathlib import Path

import pytest

import smallopen
from smallopen import notes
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
