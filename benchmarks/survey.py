"""Time `soe run` and Dynare once on each of many files, to find the jobs in which soe is slower.

python benchmarks/survey.py MODEL.mod ... [--limit SECONDS] [--enough RATIO]

Times are CPU seconds of the whole process, and one process runs at a time. Each run gets a fresh
copy of the file's folder. The answers are not compared: compare.py does that for its own jobs.
"""

import argparse
import math
import os
import shutil
import tempfile
from pathlib import Path
from statistics import median
from typing import NamedTuple

from processes import ENVIRONMENT, Failed, Stopped, octave, soe, timed


class Outcome(NamedTuple):
    """The seconds of a run, which are a lower bound if it was stopped and NaN if it failed."""

    seconds: float
    stopped: bool = False

    def __str__(self):
        if math.isnan(self.seconds):
            return "fails"
        return f"over {self.seconds:.0f} s" if self.stopped else f"{self.seconds:.2f} s"


def outcome_of(command, file, limit):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(file.parent, folder, dirs_exist_ok=True)
        try:
            return Outcome(timed(command, folder, limit).seconds)
        except Stopped:
            return Outcome(limit, stopped=True)
        except Failed:
            return Outcome(math.nan)


def both_outcomes(file, arguments):
    ours = outcome_of(soe("run", file.name), file, arguments.limit)
    if math.isnan(ours.seconds):
        return ours, None
    limit = min(arguments.limit, math.ceil(arguments.enough * ours.seconds))
    command = octave(f"dynare {file.name} nograph nointeractive console", arguments.dynare)
    return ours, outcome_of(command, file, limit)


def ratio_of(ours, theirs):
    """Dynare's time over soe's, or None if the two runs say nothing about which is faster."""
    if theirs is None or math.isnan(theirs.seconds) or (ours.stopped and theirs.stopped):
        return None
    return theirs.seconds / ours.seconds


def row_for(file, ours, theirs):
    ratio = ratio_of(ours, theirs)
    shown = ""
    if ratio is not None:
        shown = f"{'over ' * theirs.stopped}{'under ' * ours.stopped}{ratio:.2f}×"
    return f"| {file} | {ours} | {theirs or 'not run'} | {shown} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--limit", type=int, default=40, help="seconds for one run")
    parser.add_argument(
        "--enough", type=float, default=3, help="stop Dynare at this multiple of soe's time"
    )
    parser.add_argument("--dynare", default="/usr/lib/dynare/matlab", help="Dynare's folder")
    arguments = parser.parse_args()
    ENVIRONMENT["BENCHMARK_CLOCK"] = "cpu"
    if hasattr(os, "sched_setaffinity"):  # on one core, soe starts no workers
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print("| file | soe | Dynare | ratio |\n|---|---|---|---|")
    ratios = []
    for file in arguments.models:
        ours, theirs = both_outcomes(file, arguments)
        print(row_for(file, ours, theirs), flush=True)
        ratios.append(ratio_of(ours, theirs))
    if known := [ratio for ratio in ratios if ratio is not None]:
        print(
            f"\n{len(known)} of {len(ratios)} files compare. The least ratio is {min(known):.2f}, "
            f"the median is {median(known):.2f}, and soe is slower on {sum(r < 1 for r in known)}."
        )


if __name__ == "__main__":
    main()
