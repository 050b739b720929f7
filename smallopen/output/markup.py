"""Tables as Markdown and as LaTeX. Users' text is escaped, so it stays text."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest

from smallopen.output.table import Table, printable
from smallopen.output.text import column_blocks

_PAGE_CHARACTERS, _PAGE_LINES = 66, 40
_WAITING_FLOATS = 16
"""LaTeX stops with an error when many more wait for a page."""
_SIGNS = "αβγδεζηθικλμνξπρςστυφχψωϕϵΓΔΘΛΞΠΣΥΦΨΩ≥≤≈≠∞∂"
_SIGN_NAMES = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho
    varsigma sigma tau upsilon varphi chi psi omega phi epsilon
    Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
    geq leq approx neq infty partial""".split()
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
    # pdflatex stops at these characters unless they are written as mathematics.
    **{char: f"$\\{name}$" for char, name in zip(_SIGNS, _SIGN_NAMES, strict=True)},
    **{char: f"$_{digit}$" for digit, char in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "\N{MINUS SIGN}": "$-$",
}


def escape_markdown(text: str) -> str:
    # An underscore between letters or digits is no markup, and names are full of them.
    return re.sub(r"[\\`*\[\]<>|$&~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))


def escape_latex(text: str) -> str:
    return "".join(_LATEX.get(char, char) for char in printable(text))


def write_markdown(tables: Sequence[Table], heading: Sequence[str] = ()) -> str:
    parts = [f"<!-- {printable(line).replace('-->', '-- >')} -->" for line in heading]
    for table in (table.described(None) for table in tables):
        parts += [f"**{escape_markdown(table.title)}**"] * bool(table.title)
        if table.rows:
            header, *rows = _grid(table, escape_markdown, str)
            rule = ["--:" if table.is_numeric(j) else ":--" for j in range(len(header))]
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)))
        parts += [escape_markdown(table.note)] * bool(table.note)
    return "\n\n".join(parts) + "\n"


def write_latex(tables: Sequence[Table], heading: Sequence[str] = ()) -> str:
    """One float a table. What a page cannot hold goes on in further ones."""
    parts = [f"% {printable(line)}" for line in (*heading, "The tables need the package booktabs.")]
    floats = 0
    for table in (table.described(None) for table in tables):
        pieces = list(_tabulars(table)) or [[]]
        for number, piece in enumerate(pieces, 1):
            caption = escape_latex(table.title) + " (continued)" * (number > 1)
            parts += ["", r"\begin{table}[htbp]", r"\centering", f"\\caption{{{caption}}}", *piece]
            if table.note and number == len(pieces):
                parts.append(f"\\par\\smallskip{{\\footnotesize {escape_latex(table.note)}}}")
            floats += 1
            parts += [r"\end{table}", *[r"\clearpage"] * (floats % _WAITING_FLOATS == 0)]
    return "\n".join(parts) + "\n"


def _tabulars(table: Table) -> Iterator[list[str]]:
    if not table.rows:
        return
    rows = _grid(table, escape_latex, _latex_number)[1:]
    for block in column_blocks(table, _PAGE_CHARACTERS):
        sides, lines = "", 1
        for j, width in block:
            longest = max(map(len, table.formatted(j)))
            lines = max(lines, math.ceil(longest / max(width, 1)))
            wrapped = f"p{{{width / 2:g}em}}"
            sides += "r" if table.is_numeric(j) else wrapped if longest > width else "l"
        levels = zip_longest(*(table.header[j].split("\n") for j, _ in block), fillvalue="")
        header = [" & ".join(map(escape_latex, level)) + r" \\" for level in levels]
        body = [" & ".join(row[j] for j, _ in block) + r" \\" for row in rows]
        step = max(1, _PAGE_LINES // lines)
        for start in range(0, len(body), step):
            top = [f"\\begin{{tabular}}{{{sides}}}", r"\toprule", *header, r"\midrule"]
            yield [*top, *body[start : start + step], r"\bottomrule", r"\end{tabular}"]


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
