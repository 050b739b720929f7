"""Running one contender in a process of its own, with one BLAS thread. Linux and macOS only."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
ENVIRONMENT = os.environ | dict.fromkeys(THREADS, "1")
HERE = Path(__file__).resolve().parent


class Failed(Exception):
    pass


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def timed(command, folder, patience=600):
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, env=ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=out, stderr=err
        )
        alarm = threading.Timer(patience, process.kill)
        alarm.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        alarm.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if process.returncode:
            said = err.read().decode(errors="replace").strip()[-400:]
            raise Failed(f"no answer in {patience} s" if seconds >= patience else said)
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Timing(seconds, megabytes, out.read().decode(errors="replace"))


def soe(*arguments):
    return [sys.executable, "-m", "smallopen", *arguments]


def octave(code, dynare):
    return ["octave-cli", "-q", "--eval", f"addpath('{dynare}'); {code}"]


def reported(timing):
    """The seconds and the answer that a loop prints after the word RESULT."""
    seconds, *answer = map(float, timing.output.split("RESULT")[-1].split("\n")[0].split())
    return timing._replace(seconds=seconds), answer
