"""check --against, and check on several models. Determinacy needs the Taylor principle."""

import json

import pytest

import smallopen

OLD = """var gap infl rate; varexo e; parameters phi weight kappa;
phi = 1.5;
weight = 1;
kappa = 0.1;
model(linear);
gap = gap(+1) - (rate - infl(+1)) + e;
infl = 0.99*infl(+1) + kappa*gap;
rate = phi*weight*infl;
end;
shocks; var e = 1; end;"""
# A change that does no harm, and whose parts cannot stand alone.
GROWN = (
    OLD.replace("var gap", "var real gap")
    .replace("kappa = 0.1", "kappa = 0.2")
    .replace("infl;\nend;", "infl; real = rate - infl(+1);\nend;")
)


def blamed(new, old=OLD):
    with pytest.raises(smallopen.SoeError) as caught:
        smallopen.check(smallopen.loads(new), against=smallopen.loads(old, name="old.mod"))
    return caught.value


def test_the_one_harmful_difference_is_found_among_others():
    error = blamed(GROWN.replace("+ kappa*gap", "- kappa*gap"))
    assert (error.exit_status, error.location.line) == (4, 7)
    assert error.message.endswith("of 3 differences from old.mod, this one makes it fail")
    assert error.diagnostic.details == ("old.mod:7 had:", "  infl = 0.99*infl(+1) + kappa*gap;")


def test_two_differences_that_fail_only_together_are_both_named():
    error = blamed(GROWN.replace("phi = 1.5", "phi = 1.2").replace("weight = 1", "weight = 0.8"))
    assert "these 2 together" in error.message
    assert [error.location.line, error.related[0].location.line] == [2, 3]


def test_two_faults_that_each_suffice_are_both_named():
    error = blamed(OLD.replace("phi = 1.5", "phi = 0.5").replace("weight = 1", "weight = 0.5"))
    assert "each of these 2 makes it fail" in error.message


def test_a_line_that_was_taken_out_is_shown_in_the_old_file():
    error = blamed(GROWN.replace("rate = phi*weight*infl;", ""), GROWN)
    assert (error.exit_status, error.location.file, error.location.line) == (2, "old.mod", 8)


def test_comments_and_spaces_are_no_differences():
    error = blamed(OLD.replace("phi = 1.5;", "phi=0.5; // weak").replace("kappa = ", "kappa=/**/"))
    assert "the only difference" in error.message


def test_an_old_version_that_fails_too_is_refused():
    weak = OLD.replace("phi = 1.5", "phi = 0.5")
    assert "old.mod fails too" in blamed(weak, weak).message


def test_the_old_file_gets_the_same_overrides(soe, write):
    old, new = write(OLD, "old.mod"), write(OLD.replace("weight = 1", "weight = 0.8"), "new.mod")
    assert soe("check", new, "--against", old).status == 0
    done = soe("check", new, "--against", old, "--set", "phi=1.1")
    assert done.status == 4
    assert done.err.startswith("new.mod:3:1: error")


def test_every_file_is_checked_and_the_first_failure_gives_the_status(soe, write):
    weak = write(OLD.replace("phi = 1.5", "phi = 0.5"), "weak.mod")
    done = soe(
        "check", weak, write("var y; model; y = x; end;", "typo.mod"), write(OLD), "-f", "json"
    )
    statuses = [s.get("error", {}).get("exit_status") for s in json.loads(done.out)["scenarios"]]
    assert (done.status, statuses) == (4, [4, 2, None])


def test_every_scenario_is_checked(soe, write):
    done = soe("check", write(OLD), "--vs", "Weak: phi=0.5", "--vs", "Strong: phi=3")
    assert done.status == 4
    assert "this happened in the scenario Weak" in done.err
    assert "Strong" in done.out
