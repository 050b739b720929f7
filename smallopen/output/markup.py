"""Tables as Markdown and as LaTeX. Users' text is escaped, so it stays text."""

import re
from collections.abc import Callable, Sequence

from smallopen.output.table import Table, printable

_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def escape_markdown(text: str) -> str:
    # An underscore between letters or digits is no markup, and names are full of them.
    return re.sub(r"[\\`*\[\]<>|$&~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))


def escape_latex(text: str) -> str:
    return "".join(_LATEX.get(char, char) for char in printable(text))


def write_markdown(tables: Sequence[Table], heading: Sequence[str] = ()) -> str:
    parts = [f"<!-- {printable(line).replace('-->', '-- >')} -->" for line in heading]
    for table in tables:
        parts += [f"**{escape_markdown(table.title)}**"] * bool(table.title)
        if table.rows:
            header, *rows = _grid(table, escape_markdown, str)
            rule = ["--:" if table.is_numeric(j) else ":--" for j in range(len(header))]
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)))
        parts += [escape_markdown(table.note)] * bool(table.note)
    return "\n\n".join(parts) + "\n"


def write_latex(tables: Sequence[Table], heading: Sequence[str] = ()) -> str:
    parts = [f"% {printable(line)}" for line in (*heading, "The tables need the package booktabs.")]
    for table in tables:
        parts += ["", r"\begin{table}[htbp]", r"\centering"]
        parts.append(f"\\caption{{{escape_latex(table.title)}}}")
        if table.rows:
            grid = _grid(table, escape_latex, _latex_number)
            header, *rows = (" & ".join(row) + r" \\" for row in grid)
            sides = "".join("r" if table.is_numeric(j) else "l" for j in range(len(table.header)))
            parts += [f"\\begin{{tabular}}{{{sides}}}", r"\toprule", header, r"\midrule", *rows]
            parts += [r"\bottomrule", r"\end{tabular}"]
        if table.note:
            parts.append(f"\\par\\smallskip{{\\footnotesize {escape_latex(table.note)}}}")
        parts.append(r"\end{table}")
    return "\n".join(parts) + "\n"


def _latex_number(text: str) -> str:
    if text.endswith("inf"):
        return f"${text[:-3]}\\infty$"
    mantissa, _, exponent = text.partition("e")
    if not text[-1:].isdigit():
        return text
    return f"${mantissa} \\times 10^{{{int(exponent)}}}$" if exponent else f"${text}$"


def _grid(
    table: Table, write_text: Callable[[str], str], write_number: Callable[[str], str]
) -> list[Sequence[str]]:
    columns = [
        [
            write_text(name),
            *map(write_number if table.is_numeric(j) else write_text, table.formatted(j)),
        ]
        for j, name in enumerate(table.header)
    ]
    return list(zip(*columns, strict=True))
