"""A sweep on a real Dask scheduler and two workers, all on this machine."""

import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import smallopen
from smallopen import notes

distributed = pytest.importorskip("distributed")

MODEL = """
var y z; varexo e; parameters rho level; rho = 0.5; level = 1;
model;
@#include "process_" + FORM + ".inc"
y^3 + y = level*exp(z);
end;
initval; y = 1; end;
shocks; var e = 0.01; end;
"""
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the cluster did not get there"
        time.sleep(0.05)


@pytest.fixture
def cluster(tmp_path_factory):
    """The address, the scheduler and its workers, which run in a folder without the model."""
    folder, processes = tmp_path_factory.mktemp("cluster"), []
    environment = {**os.environ, "PYTHONPATH": str(Path(smallopen.__file__).parents[1])}

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *LOCAL]
        processes.append(
            subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        )

    try:
        file = folder / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", file.name)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for name in ("doomed", "spared"):
            start("worker", address, "--no-nanny", "--nthreads", "2", "--name", name)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_no_row_is_lost_with_a_worker(cluster, write):
    address, (_, doomed, _) = cluster
    write("z = rho*z(-1) + e;\n", "process_ar.inc")
    write("z = rho*e(-1) + e;\n", "process_ma.inc")
    model = smallopen.load(write(MODEL), macros={"FORM": "ar"})
    grid = {"FORM": ["ar", "ma"], "rho": "-0.9:1.2:15", "level": "1:3:8"}
    choices = {"utility": "log(y)", "discount": "0.9", "root": True}
    alone = smallopen.sweep(model, grid, ["welfare", "std(y)"], jobs=1, **choices)
    for path in Path().iterdir():
        path.unlink()
    held = []

    with distributed.Client(address, set_as_default=False) as client:
        wait_until(lambda: len(client.nthreads()) == 2)

        workers = client.scheduler_info()["workers"]
        (own,) = (place for place, about in workers.items() if about["name"] == "doomed")
        reported = [(0, 240)]

        def kill_a_busy_worker():
            # Between two reports of progress the worker may finish all its tasks, so watch it.
            wait_until(lambda: client.processing()[own])
            doomed.kill()
            held.append(reported[-1])

        watcher = threading.Thread(target=kill_a_busy_worker, daemon=True)
        watcher.start()
        spread = smallopen.sweep(
            model,
            grid,
            ["welfare", "std(y)"],
            scheduler=address,
            progress=lambda done, total: reported.append((done, total)),
            **choices,
        )
        watcher.join()
        wait_until(lambda: len(client.nthreads()) == 1)
    assert held and held[0][0] < held[0][1] == 240
    assert spread.format("json") == alone.format("json")
    assert len(spread.status) == 240 and spread.roots


def test_no_row_is_lost_with_the_scheduler(cluster):
    address, (scheduler, *_) = cluster
    rho = np.linspace(0, 0.9, 1000)
    model = smallopen.loads(
        "var z; varexo e; parameters rho; model; z = rho*z(-1) + e; end; shocks; var e = 1; end;"
    )

    def kill_the_scheduler(done, total):
        if done:
            scheduler.kill()
            scheduler.wait()

    with notes.collected() as messages:
        found = smallopen.sweep(
            model, {"rho": rho}, "var(z)", scheduler=address, progress=kill_the_scheduler
        )
    assert found["var(z)"] == pytest.approx(1 / (1 - rho**2))
    assert "scheduler was lost" in messages[-1].message


def test_an_address_that_is_none_is_an_input_error(soe):
    flags = ["--grid", "rho=0,0.5", "--measure", "std(y)", "--scheduler", "nonsense://127.0.0.1"]
    done = soe("sweep", "rbc", *flags)
    assert done.status == 2 and "cannot reach a Dask scheduler" in done.err
