"""The manual says of each statement, option and MATLAB function what the code does.

Each name stands on a line that begins with its status, so that a search for it gives the answer.
"""

import re
from fnmatch import filter as matching
from pathlib import Path

import pytest

from smallopen.dynare.estimation.options import EARLIER_CHAINS, OTHER_LIKELIHOODS
from smallopen.dynare.native.command_calls import CARRIED_OUT
from smallopen.dynare.native.environment import OF_DYNARE
from smallopen.dynare.statement import Status
from smallopen.dynare.statements import STATEMENTS
from smallopen.dynare.structs.options import OPTION_OF_FIELD
from smallopen.matlab.library.table import FUNCTIONS
from smallopen.model.structure import _MODEL_OPTIONS

DOCS = Path(__file__).parents[2] / "docs"
REFUSED_UNLESS_ZERO = {*OTHER_LIKELIHOODS.split(), *EARLIER_CHAINS.split()}
STATUS_OF_LABEL = {
    "Supported": Status.SUPPORTED,
    "No effect": Status.WITHOUT_EFFECT,
    "Skipped with a warning": Status.WITHOUT_EFFECT,
    "Refused if needed": Status.REFUSED_IF_NEEDED,
    "Refused": Status.REFUSED,
}


def sections(page):
    """Each heading with its text, up to the next heading of any level."""
    _, *parts = re.split(r"^#+ (.+)\n", (DOCS / page).read_text(encoding="utf-8"), flags=re.M)
    return list(zip(parts[::2], parts[1::2], strict=True))


REFERENCE, MATLAB = sections("dynare-reference.md"), dict(sections("matlab.md"))


def quoted(text):
    return re.findall(r"`([^`]+)`", text)


def labels_in(text):
    """The label of each name in the lists of this text. No name may stand twice."""
    lines = re.findall(r"^- \*\*(.+?)\*\*.*?: (.+)", text, re.M)
    pairs = [(name, label) for label, names in lines for name in quoted(names)]
    assert sorted(name for name, _ in pairs) == sorted(dict(pairs))
    return dict(pairs)


def with_shared(text):
    """The labels in a section, and in the sections that its line "also takes" links to."""
    anchors = re.findall(r"\(#(.+?)\)", "".join(re.findall(r"also takes (.+)", text)))
    by_anchor = {re.sub(r"[`']", "", h.lower()).replace(" ", "-"): own for h, own in REFERENCE}
    shared = {n: label for a in anchors for n, label in with_shared(by_anchor[a]).items()}
    return shared | labels_in(text)


def listed_options(keyword):
    """A command's options have a section whose heading names it."""
    texts = [
        text
        for heading, text in REFERENCE
        if any(matching([keyword], pattern) for pattern in quoted(heading))
    ]
    assert len(texts) <= 1
    return with_shared("".join(texts))


def options_of(keyword):
    if (rules := STATEMENTS[keyword].options) is None:
        return {}
    supported = set(rules.supported.split())
    by_label = {
        "No effect": [word for word in rules.without_effect.split() if not word.isdigit()],
        "Supported": supported,
        "Refused unless 0": supported & REFUSED_UNLESS_ZERO,
        "Skipped with a warning": rules.left_out.split(),
        "Refused": rules.refused.split(),
    }
    return {name: label for label, names in by_label.items() for name in names}


def test_each_statement_stands_once_with_its_status():
    listed = labels_in(dict(REFERENCE)["Statements"])
    found = {keyword: STATUS_OF_LABEL[label] for keyword, label in listed.items()}
    assert found == {keyword: row.status for keyword, row in STATEMENTS.items()}


def test_options_are_listed_only_for_statements():
    patterns = [pattern for heading, _ in REFERENCE for pattern in quoted(heading)]
    assert [pattern for pattern in patterns if not matching(STATEMENTS, pattern)] == []


@pytest.mark.parametrize("keyword", sorted(STATEMENTS.keys() - {"model", "model_options"}))
def test_each_option_stands_once_with_its_status(keyword):
    assert listed_options(keyword) == options_of(keyword)


@pytest.mark.parametrize("keyword", ["model", "model_options"])
def test_options_of_the_model_block(keyword):
    assert sorted(listed_options(keyword)) == sorted(_MODEL_OPTIONS)


def test_matlab_functions():
    assert sorted(labels_in(MATLAB["Functions"])) == sorted(FUNCTIONS | OF_DYNARE)
    assert labels_in(MATLAB["Commands as functions"]) == dict.fromkeys(CARRIED_OUT, "Supported")


def test_fields_of_options():
    assert labels_in(MATLAB["Fields of `options_`"]) == {
        field: "Refused unless 0" if option in REFUSED_UNLESS_ZERO else "Supported"
        for field, option in OPTION_OF_FIELD.items()
    }
