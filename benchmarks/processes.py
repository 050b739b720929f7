"""Running one contender in a process of its own, with one BLAS thread. Linux and macOS only."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
ENVIRONMENT = os.environ | dict.fromkeys(THREADS, "1")
HERE = Path(__file__).resolve().parent


class Failed(Exception):
    """The command ended with an error."""


class Stopped(Failed):
    """The command reached its time limit."""


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def timed(command, folder, patience=600):
    # A child's peak memory starts at its parent's, so a small process stands between.
    launcher = [sys.executable, "-S", HERE / "launcher.py", str(patience), *command]
    done = subprocess.run(
        launcher, cwd=folder, env=ENVIRONMENT, stdin=subprocess.DEVNULL, capture_output=True
    )
    *said, last = done.stderr.decode(errors="replace").splitlines()
    seconds, megabytes = map(float, last.split())
    if done.returncode and seconds >= patience:
        raise Stopped(f"no answer in {patience} s")
    if done.returncode:
        raise Failed("\n".join(said[-3:]))
    return Timing(seconds, megabytes, done.stdout.decode(errors="replace"))


def soe(*arguments):
    return [sys.executable, "-m", "smallopen", *arguments]


def octave(code, dynare):
    return ["octave-cli", "-q", "--eval", f"addpath('{dynare}'); {code}"]


def reported(timing):
    """The seconds and the answer that a loop prints after the word RESULT."""
    seconds, *answer = map(float, timing.output.split("RESULT")[-1].split("\n")[0].split())
    return timing._replace(seconds=seconds), answer
