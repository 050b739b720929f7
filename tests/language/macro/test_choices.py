"""A string that matches none of those that the file compares it with."""

import pytest

import smallopen
from smallopen import notes

CHAIN = '@#if RULE == "PEG"\na\n@#elseif RULE == "IRR"\nb\n@#endif\n'
WITH_ELSE = CHAIN.replace("@#endif", "@#else\nc\n@#endif")


def own(value):
    return f'@#ifndef RULE\n@#define RULE = "{value}"\n@#endif\n'


@pytest.fixture
def warnings(write):
    def call(text, given):
        with notes.collected() as messages:
            smallopen.expand(write(text), macros={"RULE": given} if given else {})
        return messages

    return call


@pytest.mark.parametrize(
    ("text", "given", "hint"),
    [
        (own("ERR") + WITH_ELSE, "PGE", "did you mean PEG?"),
        (own("ERR") + WITH_ELSE, "peg", "did you mean PEG?"),
        (own("ERR") + WITH_ELSE, "FLOAT", None),
        (own("PGE") + WITH_ELSE, None, "did you mean PEG?"),
        (own("FLOAT") + CHAIN, None, None),
        (own("TAYLER") + '@#if "TAYLOR" != RULE\n@#endif\n', None, "did you mean TAYLOR?"),
        ('@#define ALL = ["PEG"]\n@#if RULE in ALL\n@#endif\n', "PGE", "did you mean PEG?"),
    ],
)
def test_warning_and_spelling(warnings, text, given, hint):
    (message,) = warnings(text, given)
    assert "but the file compares it only with" in message.message
    assert message.hint == hint
    assert "RULE" in message.location.text


@pytest.mark.parametrize(
    ("text", "given"),
    [
        (own("ERR") + WITH_ELSE, None),
        (own("GIRR") + WITH_ELSE, None),
        (own("ERR") + WITH_ELSE, "ERR"),
        (own("PEG") + CHAIN, "IRR"),
        (own("OFF") + '@#if RULE == "ON"\n@#endif\n', None),
        (own("RULE1") + '@#if RULE != "RULE2" && RULE != "RULE3"\n@#endif\n', None),
        ('@#for RULE in ["PEG", "IRR", "PGE"]\n' + CHAIN + "@#endfor\n", None),
        ('@#for c in ["US", "EA"]\n@#if c == RULE\n@#endif\n@#endfor\n', "EA"),
        (CHAIN + '@#if 0\n@#if RULE == "ERR"\n@#endif\n@#endif\n', "ERR"),
    ],
)
def test_no_false_alarm(warnings, text, given):
    assert not warnings(text, given)


@pytest.mark.parametrize(
    "command",
    ["irf -D RULE=PGE", "irf --vs RULE=PGE", "sweep --grid RULE=PEG,PGE --measure std(y) --jobs 1"],
)
def test_on_the_command_line(soe, write, command):
    text = own("PEG") + 'var y; varexo e; model; y = @{1 + (real) (RULE == "PEG")}*e; end;'
    outcome = soe(*command.split(), write(text + "shocks; var e = 1; end;"))
    assert (outcome.status, outcome.err.count("did you mean PEG?")) == (0, 1)
