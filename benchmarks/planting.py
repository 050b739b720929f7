"""One mistake at a time in a model's text, of the kinds that people make.

This works on the file's words, and shares no code with the search that it measures.
"""

import re
from typing import NamedTuple

from smallopen.language import syntax
from smallopen.language.syntax_errors import code_of

NUMBER = r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
DATED = re.compile(r"(?<![\w.])([A-Za-z_]\w*)(?:\s*\(\s*([-+]?\s*\d+)\s*\))?")
SIGN = re.compile(r"(?<![\d.][eE])[-+](?!\s*\d+\s*\))|(?<=[\w)])\s*[-+](?=\s*\d+\s*\))")


class Line(NamedTuple):
    """A statement of the main file, without its comments and its semicolon."""

    start: int
    text: str

    def patch(self, start, end, new):
        return [(self.start + start, self.start + end, new)]

    @property
    def body(self):
        """Where the part begins that a slip may touch in a formula."""
        return self.text.find("=") + 1


class Text:
    """The statements of a sound model. Each kind's method lists the mistakes, as patches."""

    def __init__(self, source):
        program, self.file = source.program, source.file
        self.code = code_of(self.file.text)
        system = program.structure.system
        self.variables, self.parameters = system.variables, sorted(system.used_parameters)
        rows = program.structure.rows
        closed = [r for b in program.structure.commands("steady_state_model") for r in b.rows]
        self.equations = self._lines(r for r in rows if isinstance(r, syntax.Equation))
        self.steady = self._lines(closed)
        self.formulas = self._lines(r for r in rows if isinstance(r, syntax.Local))
        self.formulas += self._lines(
            s for s in program.statements if isinstance(s, syntax.Assignment)
        )

    def _lines(self, rows):
        starts = [0, *(match.end() for match in re.finditer("\n", self.file.text))]
        found = {}
        for place in (row.position.locate() for row in rows):
            if place.file == self.file.name:
                start = starts[place.line - 1] + place.column - 1
                text = self.code[start : self.code.find(";", start)]
                if "@#" not in text and text.count("(") == text.count(")"):
                    found[start] = Line(start, text)
        return list(found.values())

    def _everywhere(self, slips):
        yield from (p for line in self.equations for p in slips(line, 0))
        yield from (p for line in self.formulas for p in slips(line, line.body))

    def sign(self, _):
        return self._everywhere(signs)

    def date(self, _):
        for line in self.equations:
            for match in DATED.finditer(line.text):
                if match[1] in self.variables:
                    shift = _shift(match)
                    for new in {0, -shift} - {shift} if shift else (-1, 1):
                        yield line.patch(*match.span(), _dated(match[1], new))

    def stock_timing(self, _):
        """A state dated one period late: in every equation, or in its law of motion alone."""
        for name in self.variables:
            uses = {
                line: [match for match in DATED.finditer(line.text) if match[1] == name]
                for line in self.equations
            }
            moved = {
                line: [p for m in ms for p in line.patch(*m.span(), _dated(name, _shift(m) + 1))]
                for line, ms in uses.items()
            }
            if not any(_shift(match) > 0 for matches in uses.values() for match in matches):
                for line, matches in uses.items():
                    if {_shift(m) for m in matches} == {-1, 0} and matches[0].start() < line.body:
                        yield moved[line]
                        yield [patch for patches in moved.values() for patch in patches]

    def dropped_term(self, _):
        return self._everywhere(dropped_terms)

    def bracket(self, _):
        return self._everywhere(brackets)

    def inverted_ratio(self, _):
        return self._everywhere(ratios)

    def exp_or_log(self, _):
        return self._everywhere(functions)

    def gross_or_net(self, _):
        yield from self._everywhere(rates)
        yield from self._numbers(lambda x: 0 < x < 0.06, lambda x: 1 + x)
        yield from self._numbers(lambda x: 1 < x < 1.06, lambda x: x - 1)

    def percent(self, _):
        return self._numbers(lambda x: 0 < x < 1, lambda x: 100 * x)

    def annual(self, _):
        yield from self._numbers(lambda x: 0 < x < 0.1, lambda x: 4 * x)
        yield from self._numbers(lambda x: 0.95 < x < 1.03 and x != 1, lambda x: x**4)
        for line in self.equations + self.formulas:
            for match in re.finditer(r"/\s*4(00)?(?![\d.])|\^\s*\(\s*1\s*/\s*4\s*\)", line.text):
                yield line.patch(*match.span(), "/100" if match[1] else "")

    def _numbers(self, fits, change):
        for line in self.formulas:
            match = re.fullmatch(rf"\w+\s*=\s*({NUMBER})\s*", line.text)
            if match and fits(float(match[1])):
                yield line.patch(*match.span(1), f"{change(float(match[1])):.6g}")

    def wrong_parameter(self, random):
        return self._everywhere(lambda line, begin: self._others(line, begin, random))

    def _others(self, line, begin, random):
        for match in DATED.finditer(line.text, begin):
            if match[1] in self.parameters:
                others = [name for name in self.parameters if name != match[1]]
                alike = [name for name in others if name[:2] == match[1][:2]]
                if others := alike if alike and random.random() < 0.5 else others:
                    yield line.patch(*match.span(1), random.choice(others))

    def repeated_equation(self, random):
        """Another equation's text in the place of this one."""
        for line in self.equations:
            other = " ".join(random.choice(self.equations).text.split())
            yield line.patch(0, len(line.text), other + "\n" * line.text.count("\n"))

    def steady_formula(self, random):
        for line in self.steady:
            for slips in (signs, dropped_terms, brackets, ratios, functions, rates):
                yield from slips(line, line.body)
            yield from self._others(line, line.body, random)


KINDS = """sign date stock_timing dropped_term bracket inverted_ratio exp_or_log gross_or_net
    percent annual wrong_parameter repeated_equation steady_formula""".split()


def patched(text, patches):
    """Each patch keeps the line ends that it covers, so no line changes its number."""
    for start, end, new in sorted(patches, reverse=True):
        lost = text.count("\n", start, end) - new.count("\n")
        text = text[:start] + new + "\n" * lost + text[end:]
    return text


def _shift(match):
    return int((match[2] or "0").replace(" ", ""))


def _dated(name, shift):
    return f"{name}({shift:+d})" if shift else name


def _signs(line, begin):
    """Where each + and - stands, but for those of dates and of exponents such as 1e-3."""
    return [match.end() - 1 for match in SIGN.finditer(line.text, begin)]


def _is_binary(text, at):
    return bool(re.search(r"[\w).}]\s*$", text[:at]))


def _depths(text):
    depths, depth = [], 0
    for character in text:
        depth -= character == ")"
        depths.append(depth)
        depth += character == "("
    return depths


def _partner(text, at):
    depths = _depths(text)
    onward = range(at + 1, len(text)) if text[at] == "(" else range(at - 1, -1, -1)
    return next(i for i in onward if depths[i] == depths[at])


def _term_end(line, at):
    """The end of the term that follows the sign or bracket at `at`."""
    text, depths = line.text, _depths(line.text)
    ends = [i for i in _signs(line, at + 1) if depths[i] == depths[at] and _is_binary(text, i)]
    ends += [i for i in range(at + 1, len(text)) if depths[i] < depths[at] or text[i] in "=,"][:1]
    return min(ends, default=len(text))


def signs(line, begin):
    for at in _signs(line, begin):
        is_lost = line.text[at] == "-" and not _is_binary(line.text, at)
        yield line.patch(at, at + 1, "" if is_lost else "+-"[line.text[at] == "+"])


def dropped_terms(line, begin):
    for at in _signs(line, begin):
        if _is_binary(line.text, at):
            yield line.patch(at, _term_end(line, at), "")


def brackets(line, begin):
    """A pair left out, or one closed a term too early or too late."""
    text, depths = line.text, _depths(line.text)
    for start in (i for i in range(begin, len(text)) if text[i] == "("):
        end = _partner(text, start)
        inner = [i for i in _signs(line, start) if i < end and depths[i] == depths[start] + 1]
        inner = [i for i in inner if _is_binary(text, i)]
        if re.fullmatch(r"\s*[-+]?\s*\d+\s*", text[start + 1 : end]):
            continue
        if not re.search(r"\w\s*$", text[:start]):
            yield line.patch(start, start + 1, "") + line.patch(end, end + 1, "")
        if inner:
            yield line.patch(inner[-1], inner[-1], ")") + line.patch(end, end + 1, "")
        if after := re.match(r"\s*[-+*/]", text[end + 1 :]):
            later = _term_end(line, end + after.end())
            yield line.patch(end, end + 1, "") + line.patch(later, later, ")")


def ratios(line, begin):
    text = line.text
    for at in (i for i in range(begin, len(text)) if text[i] == "/"):
        start, end = len(text[:at].rstrip()), len(text) - len(text[at + 1 :].lstrip())
        if text[start - 1] == ")":
            start = _partner(text, start - 1)
        start -= len(re.search(r"[\w.]*$", text[:start])[0])
        end += len(re.match(r"[\w.]*", text[end:])[0])
        if text[end : end + 1] == "(":
            end = _partner(text, end) + 1
        yield line.patch(start, end, f"{text[at + 1 : end].strip()}/{text[start:at].strip()}")


def functions(line, begin):
    for match in re.finditer(r"\b(exp|log)(?=\s*\()", line.text):
        if match.start() >= begin:
            yield line.patch(*match.span(), "")


def rates(line, begin):
    for match in re.finditer(r"(?<=\()\s*1\s*\+|(?<=\w)\s*-\s*1(?=\s*\))", line.text):
        is_date = re.fullmatch(r"\s*\d+\s*\).*", line.text[match.end() :], re.DOTALL)
        if match.start() >= begin and not is_date:
            yield line.patch(*match.span(), "")
