"""Which state of the file a result is computed from. Values are those of an AR(1)."""

import pytest

import smallopen
from smallopen.api.model import source_of

HEAD = """var y; varexo e; parameters rho half unused;
rho = 0.8; half = rho/2; unused = 1;
model; y = half*y(-1) + e; end;
shocks; var e; stderr 1; end;
"""


def persistence(model):
    return model.solve()["y"]["y(-1)"]


def test_parameters_computed_from_an_override_follow():
    assert persistence(smallopen.loads(HEAD, parameters={"rho": 0.5})) == pytest.approx(0.25)
    assert persistence(smallopen.loads(HEAD).vary(rho="1/4")) == pytest.approx(0.125)


def test_an_override_replaces_every_assignment():
    model = smallopen.loads(HEAD + "half = 0.9;", parameters={"half": 0.1})
    assert persistence(model) == pytest.approx(0.1)


def test_an_override_beats_steady_state_model():
    model = smallopen.loads(HEAD + "steady_state_model; half = rho/4; y = 0; end;")
    assert model.solve().parameters["half"] == pytest.approx(0.2)
    assert persistence(model.vary(half=0.3)) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("name", "hint"), [("rh", "did you mean rho"), ("unused", "nothing reads")]
)
def test_an_override_that_would_change_nothing_is_an_error(name, hint):
    with pytest.raises(smallopen.InputError, match=hint):
        smallopen.loads(HEAD, parameters={name: 1})


def test_the_file_is_taken_at_its_first_command_unless_told():
    text = HEAD + "stoch_simul(order=1, irf=3); half = 0.1; stoch_simul;"
    first, second = smallopen.loads(text), smallopen.loads(text, at=2)
    assert (persistence(first), persistence(second)) == pytest.approx((0.4, 0.1))
    assert (first.solve().order, second.solve().order) == (1, 2)
    assert len(first.solve().irf()["e"]["y"]) == 3
    with pytest.raises(smallopen.InputError, match="2 commands"):
        smallopen.loads(text, at=3).solve()


def test_without_a_command_the_order_is_one():
    assert smallopen.loads(HEAD).solve().order == 1


@pytest.mark.filterwarnings("ignore::smallopen.SoeWarning")
@pytest.mark.parametrize(
    "rest",
    ["half = ;", "/* open", "model; y = nothing; end;", "load other", "varexo y;", "@#error 1"],
)
def test_what_follows_the_command_cannot_fail_it(rest):
    assert persistence(smallopen.loads(f"{HEAD}stoch_simul;\n{rest}")) == pytest.approx(0.4)


def test_every_export_exists():
    assert all(getattr(smallopen, name).__name__ == name for name in smallopen.__all__)


def test_a_parameter_of_another_macro_branch_is_not_taken_for_a_misspelling():
    text = HEAD + "@#ifdef OTHER\nparameters rho2; rho2 = 1;\n@#endif\n"
    with pytest.raises(smallopen.InputError, match="under these macros"):
        smallopen.loads(text, parameters={"rho2": 2})


def test_a_parameter_that_a_macro_declares_is_varied_without_parsing_again():
    text = HEAD + "@#ifdef OTHER\nparameters third; third = 1; half = third/3;\n@#endif\n"
    model = smallopen.loads(text)
    assert [persistence(model.vary(OTHER=1, third=x)) for x in (0.3, 0.6)] == pytest.approx(
        [0.1, 0.2]
    )
    assert len(source_of(model).programs) == 2
