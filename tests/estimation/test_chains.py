"""Chains on disk: resuming, never mixing runs up, and the format."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import smallopen
from smallopen import notes
from smallopen.estimation import walk
from smallopen.estimation.store import Store

ROWS = "rho, beta_pdf, 0.5, 0.2; stderr e, inv_gamma_pdf, 0.5, inf;"
SHORT = ("--draws", 60, "--chains", 1, "--sampler", "walk", "-f", "json")
SAMPLE = Path(__file__).parent / "samples" / "chains_version_1"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


@pytest.mark.parametrize("flags", ["--ess 100", "--draws 1020 --sampler walk"])
def test_a_killed_run_resumes_to_the_draws_of_an_unbroken_one(ar, soe, flags):
    command = ["estimate", ar.file(ROWS), *flags.split(), "--jobs", "1", "-f", "json"]
    # Short rounds put the first checkpoint in the burn-in, with most of the run still to come.
    program = (
        "from smallopen.estimation import chains; chains._ROUND_SECONDS = 0;"
        "from smallopen.__main__ import main; main()"
    )
    environment = {**os.environ, "PYTHONPATH": str(Path(smallopen.__file__).parents[1])}
    with subprocess.Popen([sys.executable, "-c", program, *command], env=environment) as process:
        while process.poll() is None and not Path("model.chains/chain-2.npz").exists():
            time.sleep(0.005)
        process.kill()
    assert "not finished" in soe("irf", "model.mod", "--posterior", "model.chains").err
    resumed, unbroken = soe(*command), soe(*command, "--checkpoint", "unbroken")
    assert "resuming model.chains" in resumed.err and "resuming" not in unbroken.err
    assert resumed.status == 0 and resumed.out == unbroken.out
    assert contents("model.chains") == contents("unbroken")


def test_a_dask_cluster_gives_the_same_draws_of_the_gradient_sampler(ar, soe):
    distributed = pytest.importorskip("distributed")
    command = ("estimate", ar.file(ROWS), "--draws", 40, "-f", "json", "--checkpoint")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, **local
    ) as cluster:
        shared = soe(*command, "shared", "--scheduler", cluster.scheduler_address)
        assert cluster.workers[0].state.executed_count
    assert shared.json["sampler"] == "gradient"
    assert shared.out == soe(*command, "alone", "--jobs", 1).out


def test_other_processes_give_the_same_draws(ar, soe):
    deep = "mu = " + " + ".join(["0.0001"] * 2000) + ";"
    native = "half = @(x) x/2;\nslope = half(0.02);\n"
    model = ar.file(ROWS, before=f"{native}{deep} observation_trends; y (rho*slope); end;")
    alone, shared = (
        soe("estimate", model, "--draws", 40, "--jobs", n, "--checkpoint", n, "-f", "json")
        for n in (1, 2)
    )
    assert alone.status == 0 and alone.out == shared.out
    first, second = Store(Path("1")).posterior()["rho"]
    assert not np.array_equal(first, second)


@pytest.mark.parametrize(
    ("file", "old", "new", "flags", "part"),
    [
        ("model.mod", "+ e;", "+ 2*e;", [], "equations"),
        ("model.mod", "mu = 0;", "mu = 0.1;", [], "calibration"),
        ("model.mod", "0.5, 0.2", "0.5, 0.1", [], "priors"),
        ("model.mod", "'data.csv'", "'data.csv', lik_init=2", [], "filter options"),
        ("model.mod", "'data.csv'", "'data.csv', presample=1", [], "data"),
        ("data.csv", "0.31", "0.32", [], "data"),
        ("data.csv", "", "", ["--set", "mu=1"], "calibration"),
        ("data.csv", "", "", ["--measurement-error-share", 0.1], "calibration"),
        ("data.csv", "", "", ["--seed", 1], "sampler settings"),
    ],
)
def test_another_run_neither_resumes_nor_overwrites(ar, soe, file, old, new, flags, part):
    model = ar.file(ROWS, "mode_compute=0")
    assert soe("estimate", model, *SHORT).status == 0
    before = contents("model.chains")
    Path(file).write_text(Path(file).read_text().replace(old, new))
    refused = soe("estimate", model, *SHORT, *flags, "--checkpoint", "model.chains")
    assert refused.status == 2 and f"differs in its {part}" in refused.err
    beside = soe("estimate", model, *SHORT, *flags)
    assert "kept in model-2.chains" in beside.err and "resuming" not in beside.err
    assert f"model.chains still holds an earlier run, with other {part}" in beside.err
    assert contents("model.chains") == before
    soe("estimate", model, *SHORT, *flags, "--checkpoint", "model.chains", "--fresh")
    assert contents("model.chains") == contents("model-2.chains") != before


def test_comments_and_later_commands_do_not_make_another_run(ar, soe):
    first = soe("estimate", ar.file(ROWS, "mode_compute=0"), *SHORT)
    model = ar.file(ROWS, "mode_compute=0, smoother", "// A note.", "stoch_simul;")
    again, fresh = soe("estimate", model, *SHORT), soe("estimate", model, *SHORT, "--fresh")
    assert "at 60 of 60 draws" in again.err and "resuming" not in fresh.err
    assert again.out == fresh.out and again.json == {**first.json, "source": again.json["source"]}


def test_a_parameter_held_at_its_own_value_still_makes_another_run(ar, soe, write):
    """--set takes the calibration target away, though the parameter starts where it did."""
    model = ar.file(ROWS, "mode_compute=0", "calibration; mu: y = 5; end;")
    soe("estimate", model, *SHORT)
    alone = soe("estimate", model, *SHORT, "--set", "mu=0", "--checkpoint", "alone")
    refused = soe("estimate", model, *SHORT, "--set", "mu=0", "--checkpoint", "model.chains")
    assert refused.status == 2 and "parameters held by --set" in refused.err
    # The first release kept no digest of those parameters, so only the posterior can tell.
    run = json.loads(Path("model.chains/run.json").read_text())
    del run["fingerprints"]["parameters held by --set"]
    write(json.dumps(run), "model.chains/run.json")
    again = soe("estimate", model, *SHORT, "--set", "mu=0")
    assert "resuming" not in again.err and again.out == alone.out


def test_a_run_whose_folder_is_taken_leaves_it_alone(ar, soe):
    model = ar.file(ROWS, "mode_compute=0")
    other = ("estimate", model, *SHORT, "--set", "mu=1", "--checkpoint", "shared")
    seen = []

    def interfere(done, total):
        if total and not seen:
            seen.extend([soe(*other, "--fresh"), contents("shared")])

    settings = {"draws": 60, "chains": 1, "sampler": "walk", "progress": interfere}
    with notes.collected() as messages:
        mine = smallopen.estimate(smallopen.load(model), checkpoint="shared", **settings)
    assert any("another run has taken shared" in message.message for message in messages)
    assert contents("shared") == seen[1] and soe(*other).out == seen[0].out
    assert mine.format("json") == soe("estimate", model, *SHORT).out
    # What a run writes in the very moment that it loses the folder is not taken for the other's.
    for name in ("chain-1.npz", "posterior.npz"):
        shutil.copy(Path("model.chains", name), "shared")
    assert "not finished" in soe("smooth", model, "--posterior", "shared").err
    assert soe(*other).out == seen[0].out


def test_a_damaged_chain_is_reported_and_fresh_replaces_it(ar, soe):
    model = ar.file(ROWS, "mode_compute=0")
    first, path = soe("estimate", model, *SHORT), Path("model.chains/chain-1.npz")
    path.write_bytes(path.read_bytes()[:200])
    outcome = soe("estimate", model, *SHORT)
    assert outcome.status == 2 and "chain-1.npz is damaged" in outcome.err
    assert soe("estimate", model, *SHORT, "--fresh").out == first.out


def test_a_folder_of_other_files_is_left_alone(ar, soe, write):
    write("mine", "notes/chain-1.npz")
    outcome = soe("estimate", ar.file(ROWS), *SHORT, "--checkpoint", "notes", "--fresh")
    assert outcome.status == 2 and contents("notes") == {"chain-1.npz": b"mine"}


def test_version_1_of_the_format_stays_readable(ar, soe):
    with np.load(SAMPLE / "posterior.npz", allow_pickle=False) as archive:
        rho, sigma = archive["rho"], archive["stderr(e)"]
    state, rows = Store(SAMPLE).chain(2, walk.State, 3)
    assert rho.shape == (2, 10) and state.done == 20
    assert rows[10:, 0] == pytest.approx(rho[1])
    outcome = soe("irf", ar.file(ROWS), "--posterior", SAMPLE, "--periods", 3, "-f", "json")
    assert outcome.json["irf"]["e"]["y"] == pytest.approx(
        [(sigma * rho**t).mean() for t in range(3)]
    )


@pytest.mark.parametrize("command", ["estimate", "run"])
def test_a_run_that_release_0_1_began_resumes(soe, command):
    """That release wrote the sample, and the draws of the same run without the interruption."""
    shutil.copytree(SAMPLE.with_name("interrupted_version_1"), ".", dirs_exist_ok=True)
    outcome = soe(command, "model.mod")
    assert "resuming model.chains at 50 of 200 draws" in outcome.err
    with np.load("model.chains/posterior.npz") as found, np.load("unbroken_posterior.npz") as whole:
        for name in ("rho", "stderr(e)"):
            assert found[name] == pytest.approx(whole[name], rel=1e-8)


def test_a_newer_format_and_pickled_arrays_are_not_read(ar, soe):
    shutil.copytree(SAMPLE, "copy")
    np.savez("copy/posterior.npz", rho=np.array([[None]], dtype=object))
    assert "damaged" in soe("irf", ar.file(ROWS), "--posterior", "copy").err
    run = json.loads(Path("copy/run.json").read_text())
    Path("copy/run.json").write_text(json.dumps({**run, "format_version": 3}))
    assert "version 3" in soe("irf", ar.file(ROWS), "--posterior", "copy").err
