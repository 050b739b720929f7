"""A replication as one HTML page."""

from collections.abc import Mapping
from html import escape

from smallopen.output import page
from smallopen.output.table import Table
from smallopen.replications.rows import EXPLAINED, FAILS
from smallopen.replications.targets import Paper

_ROW_CLASSES = {EXPLAINED: "explained", FAILS: "fails"}


def write_page(
    paper: Paper, tally: str, tables: Mapping[str, Table], images: Mapping[str, bytes]
) -> str:
    """`images` are PNG files, by the keys of the paper's figures."""
    parts = [
        f"<p>{escape(paper.reference)}</p>",
        f'<p class="tally">{escape(tally)}</p>',
        '<nav><a href="#findings">Findings</a> · <a href="#figures">Figures</a> · '
        '<a href="#tables">Tables</a></nav>',
        '<h2 id="findings">Findings</h2>',
        *(f"<p>{escape(finding)}</p>" for finding in paper.findings),
        '<h2 id="figures">Figures</h2>',
        *(page.figure(image, paper.figures[key], key) for key, image in images.items()),
        '<h2 id="tables">Tables</h2>',
        f'<p class="aside">{escape(paper.sources)}</p>',
        *(page.table(table, key, _ROW_CLASSES) for key, table in tables.items()),
    ]
    return page.document(paper.title, parts, [f"soe replicate {paper.name}"])
