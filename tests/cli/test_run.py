"""soe run, on y = a y(-1) + b + e: mean b/(1 - a), variance 1/(1 - a^2), responses a^t."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import smallopen
from smallopen.api.running import run

HEAD = """var y ${y^*}$ z_gap; varexo e; parameters a $\\alpha$ b;
a = 0.5; b = 1;
model; [name='law'] y = a*y(-1) + b + e; z_gap = y^2 - (a - b)/2*steady_state(y); end;
shocks; var e = 1; end;
"""


@pytest.fixture
def results(soe, write):
    return lambda code, *flags: soe("run", write(HEAD + code), "-f", "json", *flags).json["results"]


def test_commands_in_order(results):
    resid, steady, check, first, second = results(
        "resid; steady; check; stoch_simul(order=1, irf=3); a = 0.8; stoch_simul(order=1);"
    )
    assert [resid["command"], resid["residuals"]] == ["resid", [-1, 0]]
    assert steady["steady_state"]["y"] == pytest.approx(2)
    assert check["determinate"] and check["eigenvalues"][0]["modulus"] == pytest.approx(0.5)
    assert first["std"]["y"] == pytest.approx(0.75**-0.5)
    assert second["irf"]["e"]["y"] == pytest.approx([1, 0.8, 0.64])


def test_results_so_far_are_kept(soe, write):
    file = write(HEAD + "steady;\nbvar_density;\ncheck;")
    outcome = soe("run", file, "-f", "json", "--output-dir", "out")
    assert outcome.status == outcome.json["error"]["exit_status"] == 6
    assert [entry["command"] for entry in outcome.json["results"]] == ["steady"]
    assert json.loads(Path("out/results.json").read_text()) == outcome.json
    plain = soe("run", file)
    assert "Steady state" in plain.out and "model.mod:6:1: error: bvar_density" in plain.err


def test_check_goes_on_after_a_bad_verdict_and_stoch_simul_does_not(soe, write):
    outcome = soe(
        "run", write(HEAD + "a = 2; check; model_diagnostics; stoch_simul;"), "-f", "json"
    )
    check, diagnostics = outcome.json["results"]
    assert outcome.status == 4
    assert not check["determinate"] and check["eigenvalues"][0]["modulus"] == pytest.approx(2)
    assert "no stable solution" in diagnostics["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("switch", "title"),
    [
        ("nofunctions", "Decision rule"),
        ("nomoments", "Moments"),
        ("nocorr", "Correlations"),
        ("nodecomposition", "Variance by shock"),
        ("ar=0", "Autocorrelations"),
        ("irf=0", "Responses"),
        ("noprint", "Steady state"),
    ],
)
def test_switches(soe, write, switch, title):
    assert title in soe("run", write(HEAD + "stoch_simul;")).out
    assert title not in soe("run", write(HEAD + f"stoch_simul({switch});")).out


def test_moments_are_of_the_path_after_its_burn_in(results):
    (entry,) = results("stoch_simul(order=1, periods=60, drop=20, simul_replic=2);")
    path = np.array(entry["paths"]["y"])
    assert len(path) == 60
    assert entry["mean"]["y"] == pytest.approx(path[20:].mean())
    assert entry["std"]["y"] == pytest.approx(path[20:].std())
    assert results("stoch_simul(periods=60);", "--seed", 1)[0]["paths"]["y"] != path.tolist()


def test_a_simulation_is_pruned_only_on_request():
    text = "var x; varexo e; model; x = 0.5*x(-1) + 0.1*x(-1)^2 + e; end;"
    text += "shocks; var e = 0.01; end; stoch_simul(order=1, periods=9, nomoments);"
    steps = run(smallopen.loads(text + "stoch_simul; stoch_simul(pruning);"))
    linear, plain, pruned = (np.array(step["paths"]["x"]) for step in steps)
    shocks = linear[1:] - 0.5 * linear[:-1]
    assert plain[1:] == pytest.approx(0.5 * plain[:-1] + 0.1 * plain[:-1] ** 2 + shocks)
    assert pruned[1:] == pytest.approx(0.5 * pruned[:-1] + 0.1 * linear[:-1] ** 2 + shocks)


def test_starting_values_cannot_be_written_to_a_file(soe, write):
    outcome = soe("run", write(HEAD + "smoother2histval(outfile=start); stoch_simul;"))
    assert outcome.status == 6 and "outfile of smoother2histval is not supported" in outcome.err


def test_no_shock_no_response(results):
    assert "irf" not in results("shocks(overwrite); var e = 0; end; stoch_simul;")[0]


def test_output_folder(soe, write):
    code = "stoch_simul(periods=110, simul_replic=3) y; stoch_simul(nograph, periods=0, nomoments);"
    assert soe("run", write(HEAD + code), "--output-dir", "a/b").status == 0
    kinds = ["solution", "moments", "responses", "paths", "replications"]
    assert {path.name for path in Path("a/b").iterdir()} == {
        "index.html",
        *(f"01_stoch_simul_{kind}.csv" for kind in kinds),
        *("01_stoch_simul.txt", "01_stoch_simul_responses.png", "02_stoch_simul.txt"),
        *("02_stoch_simul_solution.csv", "02_stoch_simul_responses.csv", "results.json"),
        "model_results.mat",
    }
    assert len(Path("a/b/01_stoch_simul_replications.csv").read_text().splitlines()) == 331


def test_csv_has_a_row_for_each_number(soe, write):
    rows = soe("run", write(HEAD + "steady;"), "-f", "csv").out.splitlines()
    assert rows[0] == "step,command,key,value" and "1,steady,steady_state.y,2.0" in rows


def test_latex(results):
    original, static = results("write_latex_original_model; write_latex_static_model;")
    assert original["latex"] == [
        r"{{y^*}}_{t} = {\alpha} \, {{y^*}}_{t-1} + {b} + {e}_{t}",
        r"{\mathit{z\_gap}}_{t} = {{{y^*}}_{t}}^{2} - \frac{{\alpha} - {b}}{2} \, \overline{{y^*}}",
    ]
    assert static["latex"][0] == r"{{y^*}} = {\alpha} \, {{y^*}} + {b} + {e}"


def test_latex_file_has_end_of_period_timing_and_no_commands_of_the_users():
    text = r"var k $\input{x}$; predetermined_variables k; model; [name='50%'] k(+1) = -(1 - k);"
    run(
        smallopen.loads(text + "end; write_latex_dynamic_model(write_equation_tags);"),
        output_dir=".",
    )
    written = Path("dynamic.tex").read_text()
    assert r"{k}_{t} = -\left(1 - {k}_{t-1}\right)" in written and r"name: 50\%" in written


def test_without_a_folder_nothing_is_written_or_drawn(write, tmp_path):
    file = tmp_path / write(HEAD + "stoch_simul; write_latex_static_model;")
    code = f"import sys; from smallopen.cli.main import run; assert not run(['run', {str(file)!r}])"
    code += "\nassert 'matplotlib' not in sys.modules"
    root = Path(smallopen.__file__).parents[1]
    subprocess.run([sys.executable, "-c", code], cwd=root, check=True, capture_output=True)
    assert list(tmp_path.iterdir()) == [file]
