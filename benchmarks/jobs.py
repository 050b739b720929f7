"""The jobs. Each has a turn for soe and one for Dynare, which give a timing and an answer."""

import json
import re
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from processes import HERE, Failed, octave, reported, soe, timed
from scipy.io import loadmat

RUN = "dynare job.mod nograph nointeractive"
# Dynare calls this once before it estimates; the file in the job's folder takes its place.
POSTERIOR_LOOP = """function r = initial_estimation_checks(f, x, d, di, M, est, o, b, bounds, r)
feval(f, x, d, di, o, M, est, b, bounds, r);
tic;
for scale = linspace(0.99, 0.999, 40)
  value = feval(f, scale*x, d, di, o, M, est, b, bounds, r);
end
printf('RESULT %g %.15g\\n', toc/40, -value);
quit(0);
"""


@dataclass
class WholeProcess:
    """The file's own commands, from a cold start. `edit` is a pattern and its replacement."""

    title: str
    file: Path
    order: int = 1
    edit: tuple[bytes, bytes] | None = None
    tolerance = 1e-5

    def prepare(self, folder):
        for neighbour in self.file.parent.iterdir():
            if neighbour.suffix in (".mod", ".inc"):
                shutil.copy(neighbour, folder / neighbour.name)
        text = self.file.read_bytes()
        (folder / "job.mod").write_bytes(re.sub(*self.edit, text) if self.edit else text)

    def soe(self, folder):
        timing = timed(soe("run", "job.mod"), folder)
        results = json.loads(timed(soe("run", "job.mod", "-f", "json"), folder).output)["results"]
        last = [result for result in results if "rule" in result][-1]
        answer = {f"steady {name}": x for name, x in last["steady_state"].items()}
        if self.order == 2:
            return timing, answer | {f"mean {name}": x for name, x in last["mean"].items()}
        for shock, paths in last.get("irf", {}).items():
            answer |= {f"{name}_{shock}": path for name, path in paths.items()}
        return timing, answer

    def dynare(self, folder, dynare):
        timing, saved = _run_dynare(folder, dynare)
        model, found = saved["M_"], saved["oo_"]
        names = model["endo_names"][: int(model["orig_endo_nbr"])]
        answer = {f"steady {name}": x for name, x in zip(names, found["dr"]["ys"], strict=False)}
        if self.order == 2:
            means = zip(found["var_list"], found["mean"], strict=True)
            return timing, answer | {f"mean {name}": x for name, x in means}
        return timing, answer | found.get("irfs", {})

    def peer(self, folder, python):
        return self._run_peer(folder, python, rounds=0)

    def _run_peer(self, folder, python, rounds):
        """dsgelab reads no macro loops, so it gets the expanded text, without soe's own block."""
        text = timed(soe("expand", "job.mod"), folder).output
        (folder / "job.mod").write_text(re.sub(r"(?ms)^welfare;.*?^end;", "", text))
        return timed(
            [python, HERE / "peer.py", "job.mod", str(self.order), str(rounds)], folder, 60
        )


class Resolving(WholeProcess):
    """The steady state and the rule, again and again at other values of alpha_pi."""

    def soe(self, folder):
        rounds = {1: "500", 2: "50"}[self.order]
        loop = [sys.executable, HERE / "loops.py", "resolve", "job.mod", str(self.order), rounds]
        return _named(*reported(timed(loop, folder)))

    def dynare(self, folder, dynare):
        rounds, term = {1: (40, "ghu(rows, 1)"), 2: (5, "ghs2(rows)/2")}[self.order]
        code = f"""{RUN} output=second
            options_.order = {self.order}; resol(0, M_, options_, oo_); tic;
            for value = linspace(1.5, 2.5, {rounds})
              set_param_value('alpha_pi', value); dr = resol(0, M_, options_, oo_);
            end
            seconds = toc/{rounds}; rows = dr.inv_order_var(1:M_.orig_endo_nbr);
            printf('RESULT'); printf(' %.15g', seconds, dr.{term}); printf('\\n');"""
        return _named(*reported(timed(octave(code, dynare), folder)))

    def peer(self, folder, python):
        return reported(self._run_peer(folder, python, rounds=3))[0]


@dataclass
class PosteriorEvaluation(WholeProcess):
    data: Path | None = None
    tolerance = 1e-6

    def prepare(self, folder):
        super().prepare(folder)
        shutil.copy(self.data, folder / "observed.csv")
        text = re.sub(rb",\s*mode_file\s*=[^,)]+", b"", (folder / "job.mod").read_bytes())
        text = re.sub(rb"datafile\s*=[^,)]+", b"datafile='observed.csv'", text)
        (folder / "job.mod").write_bytes(text)
        (folder / "initial_estimation_checks.m").write_text(POSTERIOR_LOOP)

    def soe(self, folder):
        loop = [sys.executable, HERE / "loops.py", "posterior", "job.mod", "400"]
        return _named(*reported(timed(loop, folder)))

    def dynare(self, folder, dynare):
        return _named(*reported(timed(octave(RUN, dynare), folder)))

    def peer(self, folder, python):
        return None


class EffectiveDraw(PosteriorEvaluation):
    """The search and the chains to an ESS of 400, over the least ESS that they reach.

    Dynare's walk would take days, so its time is that of the evaluations which a tuned walk needs
    for one effective draw of Smets and Wouters' posterior. Its search for the mode is left out.
    """

    evaluations_a_draw = 7_000

    def soe(self, folder):
        flags = "--find-mode --ess 400 --jobs 1 -f json".split()
        timing = timed(soe("estimate", "job.mod", *flags), folder, patience=3600)
        least = min(row["ess"] for row in json.loads(timing.output)["posterior"].values())
        print(f"{self.title}: {timing.seconds:.0f} s for an ESS of {least:.0f}", file=sys.stderr)
        return timing._replace(seconds=timing.seconds / least), super().soe(folder)[1]

    def dynare(self, folder, dynare):
        timing, answer = super().dynare(folder, dynare)
        return timing._replace(seconds=timing.seconds * self.evaluations_a_draw), answer


class AtTheBound(WholeProcess):
    """occbin_solver under 10,000 periods of Gaussian surprises, as a whole process."""

    tolerance = 1e-8

    def prepare(self, folder):
        sizes, periods = {"e_d": 0.52, "e_a": 0.5, "e_m": 0.1}, 10_000
        draws = np.random.default_rng(0).standard_normal((len(sizes), periods))
        lines, entries = "", ""
        for (shock, size), row in zip(sizes.items(), draws, strict=True):
            lines += f"{shock}_draws = [{'; '.join(f'{size * draw:.6f}' for draw in row)}];\n"
            entries += f"var {shock}; periods 1:{periods}; values ({shock}_draws);\n"
        script = f"{lines} shocks(surprise); {entries} end; occbin_setup; occbin_solver;\n"
        (folder / "job.mod").write_text(self.file.read_text() + script)

    def soe(self, folder):
        timing = timed(soe("run", "job.mod", "-f", "json"), folder)
        (found,) = json.loads(timing.output)["results"]
        if found["binding"][0]["share"] < 0.1:
            raise Failed("the bound binds in less than a tenth of the periods")
        return timing, found["paths"]

    def dynare(self, folder, dynare):
        timing, saved = _run_dynare(folder, dynare)
        paths = saved["oo_"]["occbin"]["simul"]["piecewise"].T
        return timing, dict(zip(saved["M_"]["endo_names"], paths, strict=True))

    def peer(self, folder, python):
        return None


class LongSimulation(WholeProcess):
    """The two draw different shocks, so they are compared in a second run, under given ones."""

    tolerance = 1e-8

    def prepare(self, folder):
        super().prepare(folder)
        draws = 0.01 * np.random.default_rng(0).standard_normal(20_000)
        np.savetxt(folder / "shocks.csv", draws, header="e", comments="")

    def soe(self, folder):
        timing = timed(soe("run", "job.mod"), folder)
        flags = "--shocks shocks.csv --no-pruning -f json".split()
        return timing, json.loads(timed(soe("simulate", "job.mod", *flags), folder).output)["paths"]

    def dynare(self, folder, dynare):
        timing, _ = _run_dynare(folder, dynare)
        file = folder / "job.mod"
        file.write_text(
            re.sub(r"periods=\d+", "periods=0, nomoments", file.read_text())
            + "given = dlmread('shocks.csv', ',', 1, 0);\n"
            + "oo_.endo_simul = simult_(M_, options_, oo_.dr.ys, oo_.dr, given, 3);\n"
        )
        return timing, _paths_in(_run_dynare(folder, dynare)[1], slice(1, None))

    def peer(self, folder, python):
        return None


class PerfectForesight(WholeProcess):
    """Dynare's solver stops at its default tolerance, which gives the path six digits."""

    def soe(self, folder):
        timing = timed(soe("run", "job.mod"), folder)
        results = json.loads(timed(soe("run", "job.mod", "-f", "json"), folder).output)["results"]
        return timing, results[-1]["paths"]

    def dynare(self, folder, dynare):
        timing, saved = _run_dynare(folder, dynare)
        return timing, _paths_in(saved, slice(1, -1))

    def peer(self, folder, python):
        return None


def _run_dynare(folder, dynare):
    """The timing, and M_ and oo_ as the run has left them."""
    # Dynare's default tolerance leaves a searched steady state with five digits.
    file = folder / "job.mod"
    file.write_bytes(b"options_.solve_tolf = 1e-11;\n" + file.read_bytes())
    timing = timed(octave(RUN, dynare), folder, patience=3600)
    return timing, loadmat(folder / "job/Output/job_results.mat", simplify_cells=True)


def _paths_in(saved, periods):
    paths = saved["oo_"]["endo_simul"][:, periods]
    return dict(zip(saved["M_"]["endo_names"], paths, strict=True))


def _named(timing, numbers):
    return timing, {"answer": np.array(numbers)}
