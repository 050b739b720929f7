"""The manual is true: its commands run, the output under them is theirs, and its links lead on.

A block opened with `dynare title="NAME"` is a file, and `diff title="NAME"` is an edit to it. The
`sh` and `python` blocks of a page run in order, and a `text` block straight after one is part of
what it printed. A command must succeed, unless it ends in "# fails with exit status N".
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import smallopen

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"\s*^```(\w+)(?: title=\"(.+?)\")?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
by_page = pytest.mark.parametrize("page", PAGES, ids=[str(p.relative_to(ROOT)) for p in PAGES])


def words(text):
    return " ".join(text.split())


def edited(text, diff):
    lines = diff.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] != mark) for mark in "+-")
    assert text.count(old) == 1
    return text.replace(old, new)


def run_line(line, soe):
    if line.startswith("soe ") and not re.search(
        r"[|&<>$;]", re.sub(r"'[^']*'|\"[^\"]*\"", "", line)
    ):
        arguments = shlex.split(line, comments=True)[1:]
        return soe(*arguments)
    if os.name == "nt" or not shutil.which("bash"):
        pytest.skip("the page's pipelines need bash")
    script = f'set -o pipefail; soe() {{ "{sys.executable}" -m smallopen "$@"; }}; {line}'
    environment = os.environ | {"PYTHONPATH": str(Path(smallopen.__file__).parent.parent)}
    done = subprocess.run(
        ["bash", "-c", script], stdin=subprocess.DEVNULL, capture_output=True, env=environment
    )
    return done.returncode, done.stdout.decode(), done.stderr.decode()


@by_page
@pytest.mark.filterwarnings("ignore::smallopen.SoeWarning")
def test_commands_run_and_print_what_is_shown(page, soe, write):
    printed, printed_until, namespace = "", None, {}
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        language, title, body = block.groups()
        if language == "diff":
            write(edited(Path(title).read_text(encoding="utf-8"), body), title)
        elif title:
            write(body, title)
        elif language == "python":
            exec(body, namespace)
        elif language == "sh":
            printed, printed_until = "", block.end()
            for line in body.replace("\\\n", " ").splitlines():
                status, out, err = run_line(line, soe)
                failure = re.search(r"# fails with exit status (\d+)$", line)
                assert status == (int(failure[1]) if failure else 0), f"{line}\n{err}"
                printed += out + err
        elif language == "text" and block.start() == printed_until:
            shown = [words(line) for line in body.splitlines() if "..." not in line]
            assert [line for line in shown if line not in words(printed)] == []


@by_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\(([^):#]*)#?([^):]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_export_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in smallopen.__all__ if not re.search(rf"`{name}\b", page)] == []
