"""`nostrict` in the first line. By hand, y = 2 and responds to w as to e."""

import pytest

import smallopen

MODEL = """var y spare; varexo e; parameters a;
a = 0.5;
model; # level = 1; y = a*y(-1) + level + e + w(-1) + exp(0) - 1; end;
initval; y = 1; spare = 3; stray = 4; end;
shocks; var e = 1; var w = 4; end;
"""


def test_nostrict_mends_what_dynare_would(soe, write):
    outcome = soe("irf", write("// --+ options: nostrict +--\n" + MODEL), "-f", "json")
    assert list(outcome.json["irf"]["w"]) == ["y"]
    assert outcome.json["irf"]["w"]["y"][:3] == pytest.approx([0, 2, 1])
    for said in ("declares w with varexo", "drops spare", "passes over stray"):
        assert said in outcome.err


def test_without_it_the_file_is_wrong():
    with pytest.raises(smallopen.InputError, match="w is not declared"):
        smallopen.loads(MODEL).solve()
