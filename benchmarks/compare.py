"""Time soe and Dynare on Octave by turns, on the same files, and check that they agree.

python benchmarks/compare.py [MODEL.mod ...] [--posterior MODEL.mod DATA.csv] [--peer PYTHON]
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from jobs import (
    AtTheBound,
    EffectiveDraw,
    LongSimulation,
    PerfectForesight,
    PosteriorEvaluation,
    Resolving,
    WholeProcess,
)
from processes import ENVIRONMENT, HERE, Failed


def jobs_for(arguments):
    sgu, heresi = (HERE.parent / "modfiles" / f"{n}.mod" for n in ("sgu", "heresi_parrado"))
    # At order 2 Dynare simulates its responses, which is other work than soe's closed form.
    second = (rb"stoch_simul\([^)]*\)", b"stoch_simul(order=2, irf=0)")
    jobs = [
        WholeProcess("whole process, sgu", sgu),
        WholeProcess("whole process, heresi_parrado at order 2", heresi, 2, second),
        *(WholeProcess(f"whole process, {file.stem}", file) for file in arguments.models),
        Resolving("re-solving heresi_parrado, order 1", heresi, 1),
        Resolving("re-solving heresi_parrado, order 2", heresi, 2),
        AtTheBound("occbin_solver, 10,000 periods", HERE / "lower_bound.mod"),
        LongSimulation("simulation at order 3, 500,000 periods", HERE / "long_simulation.mod"),
        *(
            PerfectForesight(
                f"path of {5 * count + 1} variables, 200 periods",
                HERE / "countries.mod",
                edit=(b"N = 10", b"N = %d" % count),
            )
            for count in (40, 100)
        ),
    ]
    if arguments.posterior:
        file, data = arguments.posterior
        jobs.append(PosteriorEvaluation(f"one posterior evaluation, {file.stem}", file, data=data))
        jobs.append(EffectiveDraw(f"one effective draw, {file.stem}", file, data=data))
    return [job for job in jobs if arguments.only in job.title]


def require_agreement(job, ours, theirs):
    for name, expected in theirs.items():
        allowed = job.tolerance * np.abs(expected).max() + 1e-9
        if not np.abs(np.array(ours.get(name), dtype=float) - expected).max() <= allowed:
            sys.exit(f"{job.title}: soe has {ours.get(name)} for {name}, and Dynare {expected}")


def take_turn(job, turn, *settings):
    """Every turn has a fresh folder, so nobody finds the files that an earlier turn left."""
    with tempfile.TemporaryDirectory() as folder:
        job.prepare(Path(folder))
        return turn(Path(folder), *settings)


def shown(timings):
    seconds, megabytes = median(t.seconds for t in timings), max(t.megabytes for t in timings)
    time = f"{seconds:.2f} s" if seconds > 0.2 else f"{1000 * seconds:.3g} ms"
    return f"{time}, {megabytes:.0f} MB"


def row_for(job, arguments):
    ours, theirs = [], []
    for _ in range(arguments.turns):
        our_timing, our_answer = take_turn(job, job.soe)
        their_timing, their_answer = take_turn(job, job.dynare, arguments.dynare)
        require_agreement(job, our_answer, their_answer)
        ours.append(our_timing)
        theirs.append(their_timing)
    ratio = median(b.seconds / a.seconds for a, b in zip(ours, theirs, strict=True))
    peer = "not run"
    if arguments.peer:
        try:
            timing = take_turn(job, job.peer, arguments.peer)
            peer = shown([timing]) if timing else peer
        except Failed as failure:
            print(f"{job.title}: dsgelab: {failure}", file=sys.stderr)
            peer = "over 60 s" if "no answer" in str(failure) else "fails"
    return [job.title, shown(ours), shown(theirs), f"{ratio:.1f}×", peer]


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("models", nargs="*", type=Path, help="more files, with order=1")
    parser.add_argument("--posterior", nargs=2, type=Path, metavar=("MODEL", "DATA"))
    parser.add_argument("--peer", metavar="PYTHON", help="a Python with dsgelab[symbolic]==0.5.0")
    parser.add_argument("--dynare", default="/usr/lib/dynare/matlab", help="Dynare's folder")
    parser.add_argument("--turns", type=int, default=5)
    parser.add_argument("--only", default="", help="run the jobs whose title holds this")
    parser.add_argument("--cpu", action="store_true", help="time whole processes by CPU seconds")
    arguments = parser.parse_args()
    ENVIRONMENT["BENCHMARK_CLOCK"] = "cpu" if arguments.cpu else "wall"
    print("| job | soe | Dynare | ratio | dsgelab |\n|---|---|---|---|---|")
    for job in jobs_for(arguments):
        print(f"| {' | '.join(row_for(job, arguments))} |", flush=True)


if __name__ == "__main__":
    main()
