"""Expected text is what Dynare 5.3's macro processor writes."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smallopen import InputError, notes
from smallopen.api.loading import expanded_text
from smallopen.language.source import SourceFile


def expanded(text):
    return expanded_text(SourceFile("model.mod", text + "\n"), {}, ()).strip()


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        ("1/3", "0.333333333333333"),
        ("[1e20, 1e-5, 100000000, 1/0, -0, log(0)]", "[1e+20, 1e-05, 100000000, inf, -0, -inf]"),
        ('[TRUE, "a", (1, 2), (1,), (), []]', "[true, a, (1, 2), (1), (), []]"),
        ("[-2^2, 2^-1, 1-2-3, 8/2/2, 1+2*3]", "[-4, 0.5, -4, 2, 7]"),
        ("[1:2+3, -1:1, 3:1, 1:0:3]", "[[1, 2, 3, 4, 5], [-1, 0, 1], [], []]"),
        ("[0:0.1:0.3, 6:-2.1:-1]", "[[0, 0.1, 0.2], [6, 3.9, 1.8, -0.3]]"),
        ('[1 == true, "a" == 1, [1] == (1,), 1 < 2 == true]', "[false, false, false, true]"),
        ("[0 && unset, 1 || unset, 1 || 0 && 0, !2]", "[false, true, true, false]"),
        ('[1 in 1:3, 1 in (1, 2), true in [1], "a" < "b"]', "[true, true, false, true]"),
        ("[[1,1,2] | [2,3,3], [1,1,2] & [2,1,1]]", "[[1, 1, 2, 3], [2, 1, 1]]"),
        ("[[1,1,2] - [2], [1] + [1], [1] | [2] & [3]]", "[[1, 1], [1, 1], [1]]"),
        ('[[(1,2)]*[3], ["a"]*[(1,2)], [1]^3]', "[[(1, 2, 3)], [(a, 1, 2)], [(1, 1, 1)]]"),
        ("[v[1], v[1:2], v[1,3], v[2:2], v[1:0]]", "[4, [4, 5], [4, 6], 5, []]"),
        ('s[2] + s[3:4] + "}"', "bcd}"),
        ("[i^2 for i in 1:5 when mod(i, 2) == 0]", "[4, 16]"),
        ("[(i, j) in (1:2)^2 when i < j]", "[(1, 2)]"),
        ("[(j, i+1) for (i, j) in (1:2)*[5]]", "[(5, 2), (5, 3)]"),
        (
            '[(bool) "0", (real) "1" + 2, (string) 1 + "a", (array) (1, 2)]',
            "[false, 3, 1a, [1, 2]]",
        ),
        ("[mod(-1, 3), round(2.5), round(-2.5), trunc(-1.5), sign(0)]", "[-1, 3, -3, -1, 0]"),
        ("[normpdf(1, 2, 3), normcdf(1)]", "[0.125794409230998, 0.841344746068543]"),
        ("[LENGTH(s), sum(v), isempty([]), isreal(true)]", "[4, 15, true, false]"),
        ("[defined(v), defined(w), defined(f), g(2)]", "[true, false, true, 11]"),
    ],
)
def test_an_expression_has_dynares_value(expression, text):
    definitions = """
    @#define v = [4, 5, 6]
    @#define s = "abcd"
    @#define f(x) = x + y
    @#define g(y) = f(1)
    @#define y = 10
    """
    assert expanded(f"{definitions}@{{{expression}}}") == text


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("true + 1", "between a boolean and a real"),
        ('"a" + 1', "turns x into a string"),
        ('"a" && 1', "a condition must be"),
        ("2^3^2", "unexpected '\\^'"),
        ("'a'", "double quotes"),
        ("1 +", "ends too early"),
        ("SOE[1]", "cannot be indexed"),
        ("[v[3] for v in [[1, 2]]]", "from 1 to 2"),
        ("[v[0] for v in [[1, 2]]]", "from 1 to 2"),
        ("lenght([])", "did you mean length"),
        ("max(1)", "takes 2 arguments"),
        ("(real) [1, 2]", "of one element"),
        ("[i for (i, j) in [1]]", "tuple of 2"),
        ("[1 when 1]", "a filter is written"),
    ],
)
def test_a_faulty_expression_is_explained(expression, message):
    with pytest.raises(InputError, match=message):
        expanded(f"@{{{expression}}}")


ATOMS = st.sampled_from('0 1 -2.5 1e308 inf nan true "" "ab" "1" [] () v x f(1) f(v)'.split())
FORMS = [
    *(f"({{}} {symbol} {{}})" for symbol in "+ - * / ^ : | & && || == < in".split()),
    *(f"{name}({{}})" for name in "log gamma round sum length defined - ! (real) (bool)".split()),
    *"mod({},{})  normpdf(1,{},{})  v[{}]  [{},{}]  ({},{})  (1:{}:{})".split(),
    "[{} for x in {}]",
    "[{} in v when {}]",
]
EXPRESSIONS = st.recursive(
    ATOMS, lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner), max_leaves=6
)
LINES = st.builds(
    str.format,
    st.sampled_from(
        """@{{{}}}|@#if {}|@#ifdef {}|@#elseif {}|@#else|@#endif|@#for x in {}|@#for (x, y) in {}
        |@#endfor|@#define x = {}|@#define f(x) = {}|@#include {}|@#includepath {}|@#echo {}
        |@#echomacrovars|@#{}|@{{{}""".split("|")
    ),
    EXPRESSIONS,
)


@settings(max_examples=300)
@given(st.lists(LINES, max_size=4))
def test_any_text_expands_or_fails_at_one_of_its_lines(lines):
    text = "\n".join(["@#define v = [1, (2, 3)]", "@#define f(x) = x*x", *lines])
    try:
        with notes.collected():
            assert "@" not in expanded(text)
    except InputError as error:
        assert 2 < error.location.line <= text.count("\n") + 1
