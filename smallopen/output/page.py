"""Tables and figures as one HTML page that needs no other file and no network."""

from base64 import b64encode
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from html import escape
from itertools import groupby, islice
from typing import Any, NamedTuple

from smallopen.output.chart import Chart
from smallopen.output.look import Look
from smallopen.output.table import Table, printable
from smallopen.output.text import column_blocks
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
.scroll + .scroll { margin-top: 1.2rem; }
figure { margin: 2rem 0; break-inside: avoid; }
img { max-width: 100%; height: auto; zoom: 0.75; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 0.9rem; }
th, td { padding: 0.15rem 0.6rem; text-align: left; border-bottom: 1px solid #e4e4e4; }
th { vertical-align: bottom; line-height: 1.25; }
thead tr:last-child th { border-bottom: 1px solid #555; }
thead tr:not(:last-child) th { border-bottom: none; }
th.group { text-align: center; box-shadow: 0 7px 0 -6px #999; }
.number { text-align: right; }
td.number, td.short { white-space: nowrap; }
.explained { background: #fff6dd; }
.fails { background: #fbdcd9; font-weight: 600; }
footer { margin-top: 3rem; }
"""
_PAGE_ROWS, _NOTEBOOK_ROWS = 2000, 60
_PAGE_WIDTH, _SHORT = 110, 30
"""In characters: what fits across the page, and the longest cell that is kept on one line."""


class Image(NamedTuple):
    png: bytes
    description: str


Section = tuple[Sequence[Image], Sequence[Table]]


def images_of(charts: Sequence[Chart], look: Look) -> list[Image]:
    """One for each printed page that the charts would fill. The page itself bears the title."""
    if not any(chart.panels for chart in charts):
        return []
    from smallopen.output import plots

    pages = plots.figures(charts, replace(look, title=None), paged=True)
    return [Image(plots.content_of([page], "png"), page.description) for page in pages]


def write_page(
    sections: Iterable[Section], source: Mapping[str, Any], heading: Sequence[str], look: Look
) -> str:
    """A section has its figures, then its tables. A first table that is only a title heads it."""
    parts, titles = list[str](), list[str]()
    for images, tables in sections:
        titles += [each.title for each in tables if each.title]
        if tables and not (tables[0].rows or tables[0].note):
            parts, tables = [*parts, table(tables[0], level=2)], tables[1:]
        parts += [figure(*image) for image in images]
        parts += [
            table(_first_rows(each, _PAGE_ROWS), width=_PAGE_WIDTH) for each in look.rounded(tables)
        ]
    name = source.get("model", {}).get("name")
    usual = f"Results for {name}" if name else next(iter(titles), "Results")
    return document(usual if look.title is None else look.title, parts, heading)


def notebook_view(tables: Sequence[Table]) -> str:
    """Bare tables, which take the notebook's own style."""
    return "\n".join(table(_first_rows(each, _NOTEBOOK_ROWS), level=4) for each in tables)


def document(title: str, parts: Iterable[str], origin: Sequence[str]) -> str:
    """`parts` are HTML. `origin` says what the page was made from."""
    codes = "".join(f"<br><code>{_text(line)}</code>" for line in origin)
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<h1>{_text(title)}</h1>",
        *parts,
        f"<footer>Computed by smallopen {__version__}{codes}</footer>\n</body>\n</html>\n",
    ]
    return "\n".join(lines)


def figure(image: bytes, description: str, key: str = "") -> str:
    """A PNG file. One with a `key` can be linked to, and has its description as a caption."""
    source = f"data:image/png;base64,{b64encode(image).decode()}"
    caption = f"<figcaption>{_text(description)}</figcaption>" * bool(key)
    return f'<figure{_id(key)}><img alt="{_text(description)}" src="{source}">{caption}</figure>'


def table(
    table: Table,
    key: str = "",
    row_classes: Mapping[str, str] | None = None,
    level: int = 3,
    width: int | None = None,
) -> str:
    """`row_classes` gives a row's CSS class by the text of its last cell.

    A table that is wider than `width` characters goes on in blocks underneath.
    """
    table = table.described(long_names=True)
    parts = [f"<h{level}{_id(key)}>{_text(table.title)}</h{level}>"] * bool(table.title)
    for places in _blocks_of(table, width) if table.rows else ():
        parts += _block(table, places, row_classes or {})
    parts += [f'<p class="aside">{_text(table.note)}</p>'] * bool(table.note)
    return "\n".join(parts)


def _blocks_of(table: Table, width: int | None) -> list[list[int]]:
    if width is None:
        return [list(range(len(table.header)))]
    # A heading wraps, so only its longest word takes room. A number keeps each group together.
    tops = [word.split("\n")[0] for word in table.header]
    header = [
        "\n".join([str(tops.index(top)), *word.split()])
        for top, word in zip(tops, table.header, strict=True)
    ]
    return [[j for j, _ in block] for block in column_blocks(replace(table, header=header), width)]


def _block(table: Table, places: Sequence[int], row_classes: Mapping[str, str]) -> Iterator[str]:
    columns = list(map(table.formatted, places))
    sides = [
        ' class="number"'
        if table.is_numeric(j)
        else ' class="short"' * (max(map(len, texts)) <= _SHORT)
        for j, texts in zip(places, columns, strict=True)
    ]
    yield '<div class="scroll"><table><thead>'
    yield from _head([table.header[j] for j in places], sides)
    yield "</thead><tbody>"
    for cells in zip(*columns, strict=True):
        row = "".join(f"<td{side}>{_text(x)}</td>" for side, x in zip(sides, cells, strict=True))
        own = row_classes.get(cells[-1])
        yield f'<tr class="{own}">{row}</tr>' if own else f"<tr>{row}</tr>"
    yield "</tbody></table></div>"


def _head(header: Sequence[str], sides: Sequence[str]) -> Iterator[str]:
    """Neighbours that differ only in their last line, as a variable's scenarios, share the rest."""
    headings = [list(map(_text, word.split("\n"))) for word in header]
    tops = [(top, len(list(same))) for top, same in groupby(", ".join(h[:-1]) for h in headings)]
    if any(top and count > 1 for top, count in tops):
        group = ' class="group"'
        cells = (f'<th colspan="{count}"{group * bool(top)}>{top}</th>' for top, count in tops)
        yield f"<tr>{''.join(cells)}</tr>"
        headings = [heading[-1:] for heading in headings]
    cells = (f"<th{side}>{'<br>'.join(h)}</th>" for side, h in zip(sides, headings, strict=True))
    yield f"<tr>{''.join(cells)}</tr>"


def _first_rows(table: Table, count: int) -> Table:
    if len(table.rows) <= count:
        return table
    note = f"{table.note} These are the first {count:,} of {len(table.rows):,} rows."
    return replace(table, rows=list(islice(table.rows, count)), note=note.strip())


def _id(key: str) -> str:
    return f' id="{_text(key)}"' * bool(key)


def _text(text: str) -> str:
    return escape(printable(text))
