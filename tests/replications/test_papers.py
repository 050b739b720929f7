"""Each paper's data file states its published and independent values, and their sources."""

from functools import cache

import pytest
from pytest import approx

import smallopen
from smallopen.replications.targets import paper_names

replicated = cache(smallopen.replicate)


def computed(name):
    return {row.item: row for row in replicated(name).rows + replicated(name).checks}


@pytest.mark.parametrize("name", paper_names())
def test_every_value_agrees_or_is_explained(name):
    failures = {
        item: row.computed for item, row in computed(name).items() if row.verdict == "FAILS"
    }
    assert failures == {}
    assert replicated(name).rows
    assert replicated(name).charts()


@pytest.mark.parametrize("name", paper_names())
def test_the_latex_tables_have_no_character_that_stops_pdflatex(name):
    assert {char for char in replicated(name).format("latex") if ord(char) > 255} == set()


@pytest.mark.parametrize("name", paper_names())
def test_the_model_has_no_warnings(soe, name):
    assert soe("check", name, "--strict").status == 0


def test_singapores_gain_changes_sign_under_the_consistent_b62():
    rows = computed("heresi_parrado")
    printed = rows["Table 6: welfare gain from the counterfactual rule: Singapore"]
    consistent = rows["Table 6 with a consistent B.62: welfare gain: Singapore"]
    assert (printed.computed, printed.agrees) == (approx(-1.45973, rel=1e-5), True)
    assert (consistent.computed, consistent.agrees) == (approx(0.337432, rel=1e-5), False)


def test_the_documents_mistakes_alone_make_the_peg_best():
    rows = computed("gali_monacelli")

    def best(pattern):
        return min(("DITR", "CITR", "PEG"), key=lambda rule: rows[pattern.format(rule)].computed)

    claim = rows["Section 9.3.1: the rule with the lowest loss: theta_w 0.75: PEG best"]
    assert (claim.agrees, claim.verdict) == (False, "explained")
    assert best("Section 9.3.1: losses at theta_w 0.75: {}: total") == "DITR"
    assert best("Section 9.3.1, as run: total losses: {}, theta_w 0.75") == "PEG"


def test_a_file_named_like_the_paper_is_not_taken_for_its_model(write):
    write("not a model", "gali_monacelli")
    assert smallopen.replicate("gali_monacelli").passed
