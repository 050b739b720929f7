"""A replication as one HTML page that needs no other file and no network."""

from base64 import b64encode
from collections.abc import Mapping
from html import escape

from smallopen.output.table import Table
from smallopen.replications.rows import EXPLAINED, FAILS
from smallopen.replications.targets import Paper
from smallopen.version import __version__

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6rem; line-height: 1.25; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; }
h3 { font-size: 1.05rem; margin: 2rem 0 0.4rem; }
.tally { background: #eef4f8; padding: 0.7rem 1rem; font-weight: 600; }
.aside, figcaption, footer { color: #555; font-size: 0.9rem; }
.scroll { overflow-x: auto; }
figure { margin: 2rem 0; }
img { max-width: 100%; height: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 0.9rem; }
th, td { padding: 0.15rem 0.7rem; text-align: left; border-bottom: 1px solid #e4e4e4; }
th { border-bottom: 1px solid #555; }
.number { text-align: right; white-space: nowrap; }
.explained { background: #fff6dd; }
.fails { background: #fbdcd9; font-weight: 600; }
footer { margin-top: 3rem; }
"""
_ROW_CLASSES = {EXPLAINED: ' class="explained"', FAILS: ' class="fails"'}


def write_page(
    paper: Paper, tally: str, tables: Mapping[str, Table], images: Mapping[str, bytes]
) -> str:
    """`images` are PNG files, by the keys of the paper's figures."""
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(paper.title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{escape(paper.title)}</h1>",
        f"<p>{escape(paper.reference)}</p>",
        f'<p class="tally">{escape(tally)}</p>',
        '<nav><a href="#findings">Findings</a> · <a href="#figures">Figures</a> · '
        '<a href="#tables">Tables</a></nav>',
        '<h2 id="findings">Findings</h2>',
        *(f"<p>{escape(finding)}</p>" for finding in paper.findings),
        '<h2 id="figures">Figures</h2>',
        *(_figure(key, paper.figures[key], image) for key, image in images.items()),
        '<h2 id="tables">Tables</h2>',
        f'<p class="aside">{escape(paper.sources)}</p>',
        *(_table(key, table) for key, table in tables.items()),
        f"<footer>Computed by smallopen {__version__}: "
        f"<code>soe replicate {escape(paper.name)}</code></footer>\n</body>\n</html>\n",
    ]
    return "\n".join(parts)


def _figure(key: str, caption: str, image: bytes) -> str:
    source = f"data:image/png;base64,{b64encode(image).decode()}"
    return (
        f'<figure id="{escape(key)}"><img alt="{escape(caption)}" src="{source}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )


def _table(key: str, table: Table) -> str:
    places = range(len(table.header))
    sides = [' class="number"' * table.is_numeric(place) for place in places]
    head = "".join(f"<th{sides[j]}>{escape(table.header[j])}</th>" for j in places)
    rows = [
        f"<tr{_ROW_CLASSES.get(cells[-1], '')}>"
        + "".join(f"<td{sides[j]}>{escape(cells[j])}</td>" for j in places)
        + "</tr>"
        for cells in zip(*map(table.formatted, places), strict=True)
    ]
    return "\n".join(
        [
            f'<h3 id="{escape(key)}">{escape(table.title)}</h3>',
            f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>',
            *rows,
            f'</tbody></table></div>\n<p class="aside">{escape(table.note)}</p>',
        ]
    )
