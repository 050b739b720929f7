"""Saying in the user's words why a statement could not be parsed, and where the mistake is.

The parser gives up at the first word that cannot follow, which is often after the mistake. So
each usual mistake is looked for in turn, and the parser's place is the last resort.
"""

import re
import unicodedata
from collections.abc import Callable

from smallopen.errors import InputError, UnsupportedError
from smallopen.language.scanner import COMMENT, QUOTED, Chunk
from smallopen.records import value_record

_COMMENT_OR_QUOTED = re.compile(f"(?P<comment>{COMMENT})|{QUOTED}")
_TOKEN = re.compile(r"\w+(?:\.\w*)?|\.\d+|[<>=!]=|\S")
_LOOKALIKES = {
    **dict.fromkeys("−–—‐‑‒﹣－", "-"),
    **dict.fromkeys("‘’′´`“”„", "'"),
    **dict.fromkeys("×·⋅∗∙", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    "ˆ": "^",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "²": "^2",
    "³": "^3",
    "√": "sqrt()",
}
_FOREIGN_NOTATION = {
    r"\*\*": "write a power with ^",
    r"\.[*/^]": "there are no element-wise operators here: leave out the dot",
    r"\.\.\.|\\(?=\s*\n)": "a statement runs on to its semicolon, so just break the line",
    r"[\[{]\s*t?\s*[-+]\s*\d+\s*[\]}]|[\[{]t[\]}]": "write dates as x(-1), x and x(+1)",
    r"[\[\]{}]": "use round brackets: square ones hold only an equation's tags",
    r"(?<=[\w)])'": "write next period's x as x(+1)",
    r"#": "a comment begins with // or %; # defines a local name, as in # r = 1/beta;",
    r"&&?|\|\|": "multiply comparisons for 'and', and use max() for 'or'",
    r"~=": "write 'not equal' as !=",
    r":=|<-": "use a plain =",
    r"\\": "LaTeX belongs in declarations, between $ signs",
    r"@": "a macro directive begins its own line with @#, and a macro value is written @{name}",
}
_FORMS = {
    "declaration": "list names, as in var y c $c$ (long_name='Consumption');",
    "command": "a command reads name(option, option=value) variable variable;",
    "assignment": "a line here reads name = value;",
    "closed_form_row": "a line here reads name = value;",
    "level_row": "a line here reads name = value;",
    "history_row": "a line of histval reads name(0) = value;",
    "shock_row": "write var e; stderr 0.01; or var e = 0.01^2; or corr e, u = 0.5;",
    "fields_row": "a line here is a name and then values, with commas between",
    "observable": "an observed series reads NAME = FORMULA, as in dy = 100*diff(log(GDP))",
    "target_row": "a line of calibration reads parameter: left = right;",
}
_MOST_LINES_TRIED = 30
_USUAL_FUNCTIONS = ("log", "ln", "exp", "sqrt")


@value_record
class Failure:
    """The parser stopped at `offset` of `chunk`. `parses` tries other text by the same `rule`."""

    chunk: Chunk
    rule: str
    offset: int
    parses: Callable[[str], bool]

    def error(self, message: str, offset: int, hint: str | None = None) -> InputError:
        return InputError(message, self.chunk.position.moved(offset), hint=hint)


def explain(failure: Failure) -> InputError | UnsupportedError:
    code = code_of(failure.chunk.text)
    if failure.rule == "model_row" and (bound := re.search(r"⟂|_\|_", code)):
        return UnsupportedError(
            f"soe does not support a complementarity condition written with {bound[0]}",
            failure.chunk.position.moved(bound.start()),
            hint="put the bound in a tag before the equation, as in [mcp='r > 0']",
        )
    for look in (_open_quote, _odd_character, _no_semicolon, _foreign_notation, _odd_bracket):
        if error := look(failure, code):
            return error
    return _odd_neighbours(failure, code)


def code_of(text: str) -> str:
    """The text with comments, and whatever stands between quotes, blanked. Offsets hold."""

    def blank(match: re.Match[str]) -> str:
        blanked = re.sub(r"[^\n]", " ", match[0])
        return blanked if match["comment"] else match[0][0] + blanked[1:-1] + match[0][-1]

    return _COMMENT_OR_QUOTED.sub(blank, text)


def _open_quote(failure: Failure, code: str) -> InputError | None:
    for match in re.finditer(r"""'[^'\n]*'|"[^"\n]*"|\$[^$\n]*\$|(?P<open>['"$])""", code):
        start = match.start()
        is_prime = match[0][0] == "'" and re.match(r"[\w)]", code[start - 1 : start])
        if start > failure.offset or (is_prime and failure.rule != "declaration"):
            return None
        if match["open"]:
            return failure.error(
                f"this {match[0]} is not closed on its line", start, f"add the closing {match[0]}"
            )
    return None


def _odd_character(failure: Failure, code: str) -> InputError | None:
    odd = re.search(r"[^\s -~]", code[: failure.offset + 1])
    if not odd:
        return None
    char = odd[0]
    name = unicodedata.name(char, "control character").lower()
    what = f"{char} ({name}, U+{ord(char):04X})"
    plain = _LOOKALIKES.get(char) or unicodedata.normalize("NFKC", char)
    if plain.isascii() and plain.isprintable():
        message = f"{what} only looks like {plain}"
        hint = f"type {plain} in its place; text pasted from a PDF or Word often has these"
    elif not char.isprintable():
        message, hint = f"an invisible character stands here{what[1:]}", "type the line afresh"
    else:
        message = f"{what} can stand only in a comment or a label"
        spelt = name.split()[-1].replace("lamda", "lambda")
        hint = f"write {spelt}" if "greek" in name else "names hold only a-z, A-Z, 0-9 and _"
    return failure.error(message, odd.start(), hint)


def _no_semicolon(failure: Failure, code: str) -> InputError | None:
    """Look for an earlier line at whose end the statement was whole, and another began."""
    text, stop = failure.chunk.text, failure.offset
    line_ends = [m.start() + 1 for m in re.finditer(r"\S[^\S\n]*\n", code[:stop])]
    for end in reversed(line_ends[-_MOST_LINES_TRIED:]):
        rest = code[end:].strip()
        begins_anew = re.match(r"(end|var|corr|stderr|periods|values)\b", rest, re.IGNORECASE)
        if failure.rule in ("declaration", "command"):
            begins_anew = begins_anew or re.match(r"[^\n]*=", rest)
            if failure.rule == "declaration" and not re.match(r"\w+\s*=", rest):
                continue
        elif failure.rule == "assignment":
            begins_anew = begins_anew or re.match(r"[A-Za-z_]", rest)
        is_whole = begins_anew or ("=" in rest and not rest.startswith("="))
        if rest and (is_whole or failure.rule != "model_row") and failure.parses(text[:end]):
            if text[end - 1].isdigit() and text[end] == "%":
                return failure.error("% begins a comment", end, "write 8% as 0.08")
            return failure.error("a semicolon is missing at the end of this line", end)
    return None


def _foreign_notation(failure: Failure, code: str) -> InputError | None:
    if failure.rule in ("declaration", "command") and code[failure.offset :][:1] not in "#@\\.":
        return None
    in_tags = re.match(r"\s*\[\s*\w+\s*[^\]]*(\]|$)", code)
    if failure.rule == "model_row" and in_tags and failure.offset < in_tags.end():
        return failure.error(
            "this tag cannot be read", failure.offset, "write it as [name='Euler equation']"
        )
    if failure.rule == "model_row" and code.startswith("#"):
        comment = not re.match(r"#\s*\w+\s*(\(.*\))?\s*=", code)
        if comment:
            return failure.error("# does not begin a comment", 0, _FOREIGN_NOTATION["#"])
    for pattern, hint in _FOREIGN_NOTATION.items():
        for start in range(max(failure.offset - 1, 0), failure.offset + 1):
            found = re.compile(pattern).match(code, start)
            if found and found.end() > failure.offset:
                return failure.error(f"{found[0]} has no meaning here", start, hint)
    return None


def _odd_bracket(failure: Failure, code: str) -> InputError | None:
    opened: list[int] = []
    ends_side = "|=" if failure.rule == "model_row" else ""
    for match in re.finditer(rf"[<>=!]=|[()]{ends_side}", code):
        if match[0] == "(":
            opened.append(match.start())
        elif match[0] == ")" and not opened:
            return failure.error(
                "this ) closes no bracket", match.start(), "remove it, or add the ( that it needs"
            )
        elif match[0] == ")":
            opened.pop()
        elif match[0] == "=" and opened and code.count("(") != code.count(")"):
            break
    if not opened:
        return None
    return failure.error("this ( is never closed", opened[-1], "add a ), here or further on")


def _odd_neighbours(failure: Failure, code: str) -> InputError:
    """Judge by the word where the parser stopped, and the one before it."""
    offset, form = failure.offset, _FORMS.get(failure.rule)
    earlier = list(_TOKEN.finditer(code, max(offset - 200, 0), offset))
    following = _TOKEN.search(code, offset)
    before, found = earlier[-1][0] if earlier else "", following[0] if following else ""
    at_before = earlier[-1].start() if earlier else 0
    if not found:
        if before in (*"+-*/^=<>,", "=="):
            return failure.error(f"a value is missing after {before}", at_before)
        if failure.rule == "model_row" and before == "]":
            return failure.error("a tag takes no semicolon before its equation", len(code))
        return failure.error("the statement ends too early", at_before + len(before), form)
    run_on = re.search(r"=\s*[^\s,]+(\s+)\w+\s*$", code[max(offset - 200, 0) : offset])
    if failure.rule == "command" and found == "=" and run_on:
        end = max(offset - 200, 0) + run_on.start(1)
        return failure.error(f"a comma is missing before {before}", end, form)
    if failure.rule in ("declaration", "command") or not before:
        return failure.error(f"{found} cannot stand here", offset, form)
    if found == "," and before.isdigit() and code[offset + 1 :][:1].isdigit():
        return failure.error("a number cannot hold a comma", offset, "use a decimal point")
    if found == "^" and "^" in code[:offset] and before not in "+-*/^(=":
        return failure.error("a^b^c can be read in two ways", offset, "write (a^b)^c or a^(b^c)")
    if code[offset - 1 : offset + 1] == "==":
        return failure.error("== compares two values", offset - 1, "assign with a single =")
    if found == "=" and "=" in code[:offset]:
        return failure.error(
            "this is the statement's second =", offset, "is a semicolon missing before it?"
        )
    is_arithmetic = failure.rule == "model_row" or "=" in code[:offset]
    if is_arithmetic and re.match(r"[\w).]", before[-1]) and re.match(r"[\w(]", found):
        if re.match(r"\w+\s*=(?!=)", code[offset:]) and "=" in code[:offset]:
            return failure.error(f"a semicolon is missing before {found}", at_before + len(before))
        if before in _USUAL_FUNCTIONS:
            return failure.error(f"{before} needs brackets", offset, f"write {before}({found})")
        return failure.error(
            f"an operator is missing between {before} and {found}",
            offset,
            f"to multiply, write {before}*{found}",
        )
    if before in "+-*/^=(," and found in "*/^=),":
        return failure.error(f"a value is missing between {before} and {found}", offset, form)
    return failure.error(f"{found} cannot follow {before}", offset, form)
