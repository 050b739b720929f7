"""Files with one mistake each. A record beside each gives the lines and names that lead to it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import smallopen

RECORDS = sorted((Path(__file__).parent / "faults").glob("*.expected.json"))
STATUS = {"input": 2, "steady_state": 3, "determinacy": 4}
PAGE = Path(__file__).parents[2] / "docs" / "errors.md"
MANUAL = PAGE.read_text(encoding="utf-8")
MODEL, MESSAGE = r'```dynare title="(\S+)"\n([^`]*)```', r"```text\n([^`]*)```"
EXAMPLES = re.findall(rf"{MODEL}\s+{MESSAGE}", MANUAL)


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.name.split(".")[0])
def test_the_message_cites_the_mistake(soe, monkeypatch, record):
    want = json.loads(record.read_text(encoding="utf-8"))
    monkeypatch.chdir(record.parent)
    status, _, said = soe("solve", record.name.replace(".expected.json", ".mod"))
    allowed = [STATUS[kind] for kind in want["faults"]]
    assert status in allowed + [0] * want.get("warning_is_enough", False)
    assert {int(line) for line in re.findall(r"\.(?:mod|inc):(\d+)", said)} & set(want["lines"])
    assert not want["names"] or set(re.findall(r"\w+(?:\.inc)?", said)) & set(want["names"])


@pytest.mark.parametrize(("name", "text", "shown"), EXAMPLES, ids=[e[0] for e in EXAMPLES])
def test_the_manual_shows_what_soe_check_says(soe, write, name, text, shown):
    """A line of three dots stands for any lines."""
    pattern = "(.*\n)+".join(re.escape(part) for part in shown.split("...\n"))
    assert re.fullmatch(pattern, soe("check", write(text, name)).err)


def test_the_manual_shows_what_a_comparison_says(soe, write):
    section = MANUAL.split("## After an edit\n")[1].split("\n## ")[0]
    old, new = (write(text, name) for name, text in re.findall(MODEL, section))
    assert [soe("check", new, "--against", old).err] == re.findall(MESSAGE, section)


def test_a_model_that_solves_never_loads_the_diagnosis():
    program = (
        "import sys, smallopen; smallopen.load('rbc').solve();"
        "sys.exit(any(name.startswith('smallopen.diagnosis') for name in sys.modules))"
    )
    root = Path(smallopen.__file__).parent.parent
    assert subprocess.run([sys.executable, "-c", program], cwd=root).returncode == 0
