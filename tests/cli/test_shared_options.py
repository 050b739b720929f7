import io
from pathlib import Path

import pytest

MODEL = """var period y; varexo a b; parameters p; p = 1;
model; period = p*a; y = 3*a + 4*b; end; shocks; var a = 1; var b = 1; end;"""


@pytest.mark.parametrize("name", ["model.mod", "model.txt"])
def test_a_result_never_replaces_the_model(soe, write, name):
    assert soe("solve", write(MODEL, name), "-o", name, "-f", "table").status == 2
    assert Path(name).read_text() == MODEL


def test_a_variable_called_period_keeps_its_column_among_scenarios(soe, write):
    out = soe("irf", write(MODEL), "--vs", "p=2", "--shock", "a", "--periods", 1, "-f", "csv").out
    assert out.split()[1:] == ["baseline,a,0,1.0,3.0", "p=2,a,0,2.0,3.0"]


def test_moments_and_paths_under_one_shock(soe, write):
    name = write(MODEL)
    std = soe("moments", name, "--shock", "b", "-f", "json").json["std"]
    assert std == pytest.approx({"period": 0, "y": 4})
    a, b, both = (
        soe("simulate", name, "--shock", shock, "-f", "json").json["paths"]["y"][0]
        for shock in ("a", "b", "a,b")
    )
    assert a and b and a + b == pytest.approx(both)


def test_a_burn_in_without_samples_is_refused(soe, write):
    assert soe("moments", write(MODEL), "--drop", 5).status == 2


def test_latex_fits_a_page_and_spells_greek_letters(soe, write):
    model = write(MODEL.replace("period y;", "period y (long_name='\u03c3');"))
    assert r"$\sigma$" in soe("steady", model, "-f", "latex").out
    out = soe("simulate", model, "--periods", 100, "-f", "latex").out
    assert out.count(r"\begin{tabular}") == 3 and out.count(r"\\") == 103


def test_responses_take_a_seed_and_say_that_it_changes_nothing(soe, write):
    seeded = soe("irf", write(MODEL), "--seed", 3)
    assert seeded.out == soe("irf", "model.mod").out and "changes nothing" in seeded.err


def test_a_table_at_other_parameter_values_cannot_be_piped_on(soe, write, monkeypatch):
    model = write(MODEL + "estimated_params; p, 1; end;")
    table = soe("optimize", model, "--over", "p=1:2", "--minimize", "(p - 2)^2", "--jobs", 1).out
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(table.encode())))
    refused = soe("moments", "-")
    assert refused.status == 2 and "at other parameter values" in refused.err


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("foresight rbc --seed 1", 2, "--seed needs it"),
        ("models -f json copy rbc", 2, "neither -f nor -o"),
        ("moments rbc --seed 1", 0, "--seed changes nothing"),
    ],
)
def test_a_flag_that_would_do_nothing_is_named(soe, line, status, said):
    outcome = soe(*line.split())
    assert outcome.status == status and said in outcome.err


@pytest.mark.parametrize(
    ("option", "flag", "status"), [("", "--loglinear", 2), (",loglinear", "--no-loglinear", 0)]
)
def test_check_follows_loglinear(soe, write, option, flag, status):
    """A steady state of zero has no logarithm."""
    text = "var y; varexo e; model; y = y(-1)/2 + e; end; shocks; var e = 1; end;"
    assert soe("check", write(f"{text} stoch_simul(order=1{option});"), flag).status == status
