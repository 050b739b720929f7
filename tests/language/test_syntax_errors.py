"""In each text, § marks where the caret belongs."""

import pytest

import smallopen

HEAD = "var y c; varexo e; parameters a b;\n"
MODEL = "model; y = e; c = y; end;\n"
IN_EQUATIONS = [
    ("y = c§\nc = e", "semicolon is missing"),
    ("y = c§\n(c + 1) = e", "semicolon is missing"),
    ("y = c§ // why\n[name='two'] c = e", "semicolon is missing"),
    ("y = c\n  §a*e", "operator is missing between c and a"),
    ("y = 2§c", "write 2*c"),
    ("y = §(c + log(a)", "( is never closed"),
    ("y = c + 1§)", ") closes no bracket"),
    ("y = c§**2", "write a power with ^"),
    ("y = c^a§^b", "two ways"),
    ("y = c§[-1]", "write dates as x(-1)"),
    ("y = c§' + e", "x(+1)"),
    ("y = 1§−c", "only looks like -"),
    ("y = §β*c", "write beta"),
    ("y = c§\u200b", "invisible"),
    ("y = c §+", "value is missing after +"),
    ("y = 0§,5*c", "decimal point"),
    ("[name=§'one] y = c;\n[name='two'] c = e", "not closed on its line"),
    ("[name=§‘one’] y = c", "only looks like '"),
    ("§# my comment\ny = c", "does not begin a comment"),
]
SLIPS = [
    *((f"model;\n{row};\nend;", says) for row, says in IN_EQUATIONS),
    ("model; y = e; c = y§\nend;\nsteady;", "semicolon is missing"),
    ("model; y = e; c = y; end§\nsteady;", "semicolon is missing after end"),
    ("model; y = e; c = y§;\ninitval; y = 1; end;", "end; is missing"),
    ("model(linear)§\ny = e; end;", "semicolon is missing"),
    ("shocks§\nvar e; stderr 1; end;", "semicolon is missing"),
    ("a = 8§%;\nb = 2;", "% begins a comment"),
    ("a §== 1;", "single ="),
    ("a = 1§\nb = 2;", "semicolon is missing"),
    ("var z§\nvarexo u;", "semicolon is missing"),
    ("parameters z§\nz = 1;", "semicolon is missing"),
    (f"parameters z§\n{MODEL}", "semicolon is missing"),
    (f"{MODEL}steady§\ncheck;", "semicolon is missing"),
    (f"{MODEL}steady§ // last", "semicolon is missing"),
    ("§\x1b[32mvar z;", "colour codes"),
    ("§paramters z w;", "did you mean parameters?"),
    ("§modle;\ny = e;\nend;", "did you mean model?"),
    ("var z §$z (long_name='z')\n w $w$;", "$ is not closed"),
]


@pytest.mark.parametrize(("text", "says"), SLIPS)
def test_the_caret_is_at_the_mistake(text, says):
    before = (HEAD + text).partition("§")[0].split("\n")
    with pytest.raises(smallopen.InputError) as caught:
        smallopen.loads(HEAD + text.replace("§", ""))
    location = caught.value.location
    assert (location.line, location.column) == (len(before), len(before[-1]) + 1)
    assert says in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "steady_state_model; [y, c] = helper(a); end;",
        "endval(learnt_in=2); y += 1; end;",
        "shocks(learnt_in=2); var e; periods 2:3; add 0.1; end;",
        "shocks; var e; periods 2000Q1:2001Q1; values 1; end;",
    ],
)
def test_valid_dynare_that_soe_cannot_do_is_no_syntax_error(soe, write, text):
    assert soe("steady", write(HEAD + MODEL + text)).status == 6


@pytest.mark.parametrize(
    "text",
    [
        "a.prior(shape=beta, mean=0.3, domain=[0, 1]); b.prior = a.prior;",
        "std(e).options(init=1); [a, b].prior(shape=normal); a.subsamples(x=1950Q1:1960Q1);",
        "stoch_simul(order=1); model_comparison one(0.5) two.mod(0.5);",
        "verbatim;\nunused = 1;",
    ],
)
def test_statements_that_change_no_steady_state_are_read(soe, write, text):
    done = soe("steady", write(HEAD + MODEL + text), "-f", "json")
    assert done.json["steady_state"] == {"y": 0, "c": 0}
    assert "warning" not in done.err


@pytest.mark.parametrize("sign", ["⟂", "_|_"])
def test_a_complementarity_sign_is_refused_with_the_tag_to_use(soe, write, sign):
    done = soe("solve", write(f"{HEAD}model; y = e {sign} y > 0; c = y; end;"))
    assert done.status == 6
    assert "[mcp='r > 0']" in done.err
