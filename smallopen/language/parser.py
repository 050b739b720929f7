"""From expanded text to the list of its statements."""

import re
import threading
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from lark import Lark, UnexpectedInput, UnexpectedToken

from smallopen.errors import SoeError
from smallopen.language import keywords, mistakes, syntax, syntax_errors
from smallopen.language.grammars import load_grammar
from smallopen.language.scanner import Chunk, Scanner
from smallopen.language.source import Position, Source, SourceFile
from smallopen.language.tree_builder import TreeBuilder

_STATEMENT_RULES = """declaration assignment command expression_command prior_statement
    expression""".split()
_DECLARES = re.compile(r"\||[aA][dD][lL]\s*\(")
_builder = TreeBuilder()
_builder_lock = threading.Lock()


def parse(source: Source) -> list[syntax.Statement]:
    """The file's statements. One that cannot be read is there as `Broken`; nothing is raised."""
    scanner, declared = Scanner(source), set[str]()
    statements: list[syntax.Statement] = []
    try:
        while scanner.skip_to_statement():
            for statement in _read(scanner, declared):
                statements.append(statement)
                declared.update(_declared_by(statement))
    except SoeError as error:
        statements.append(syntax.Broken(scanner.position, error, hides_rest=True))
    return statements


def parse_expression(text: syntax.Text) -> syntax.Expression:
    """Read text, such as an option's value, as an expression."""
    expression: syntax.Expression = _parse(Chunk(text.position, text.value), "expression")
    return expression


def parse_loose_expression(text: str, origin: str) -> syntax.Expression:
    """Read an expression that stands in no file. `origin`, such as a flag, names it in errors."""
    expression: syntax.Expression = parse_loose(text, origin, "expression")
    return expression


def parse_loose(text: str, origin: str, rule: str) -> Any:
    """As `parse_loose_expression`, for any rule of the grammar, such as a block's row."""
    source = Source.of_file(SourceFile(origin, text + "\n"))
    return _parse(Chunk(Position(source, 0), text), rule)


@cache
def _parser() -> Lark:
    row_rules = sorted({rule for rule in keywords.BLOCK_ROWS.values() if rule} - {"assignment"})
    return load_grammar("model", [*_STATEMENT_RULES, *row_rules], _builder)


def _parse(chunk: Chunk, rule: str) -> Any:
    mistakes.require_shallow(chunk)
    try:
        return _build(chunk, rule)
    except UnexpectedInput as stop:
        at_end = isinstance(stop, UnexpectedToken) and stop.token.type == "$END"
        offset = len(chunk.text) if at_end else stop.pos_in_stream or 0

    def parses(text: str) -> bool:
        try:
            _build(Chunk(chunk.position, text), rule)
        except (UnexpectedInput, SoeError):
            return False
        return True

    raise syntax_errors.explain(syntax_errors.Failure(chunk, rule, offset, parses))


def _build(chunk: Chunk, rule: str) -> Any:
    with _builder_lock:
        _builder.chunk = chunk
        return _parser().parse(chunk.text, start=rule)


def _read(scanner: Scanner, declared: set[str]) -> Iterator[syntax.Statement]:
    word, start = scanner.first_word(), scanner.position
    keyword = word.lower()
    if scanner.at_prior(declared):
        keyword = "prior"
    elif not _is_keyword(keyword, scanner):
        if word not in declared:
            yield _native(scanner.native_line())
            return
        keyword = ""
    heading = scanner.statement()
    if keyword == "verbatim":
        # As in Dynare, the end of the file closes this block too.
        while scanner.skip_to_matlab() and scanner.block_continues(keyword, start):
            yield syntax.Native(*scanner.native_line())
        return
    rows: list[Chunk] = []
    try:
        while keyword in keywords.BLOCK_ROWS and scanner.block_continues(keyword, start):
            row = scanner.statement()
            mistakes.require_row(row, rows[-1] if rows else heading, keyword, start, declared)
            rows.append(row)
    except SoeError:
        # A mistake in a row, such as an open quote, can be what hid the block's end.
        _statement(keyword, heading, rows, declared)
        raise
    try:
        yield _statement(keyword, heading, rows, declared)
    except SoeError as error:
        yield syntax.Broken(start, error, keyword)


def _is_keyword(word: str, scanner: Scanner) -> bool:
    # The block report is soe's own, so a file for Dynare may call a function of that name.
    is_call = word == "report" and not scanner.word_stands_alone()
    return word in keywords.KEYWORDS and not is_call and not scanner.word_is_assigned()


def _native(line: Chunk) -> syntax.Statement:
    error = mistakes.misspelt_keyword(line)
    return syntax.Broken(line.position, error) if error else syntax.Native(*line)


def _statement(
    keyword: str, heading: Chunk, rows: list[Chunk], declared: set[str]
) -> syntax.Statement:
    statement: syntax.Statement = _parse(heading, _rule_for(keyword))
    mistakes.require_one_statement(statement, heading, declared)
    if not isinstance(statement, syntax.Command) or keyword not in keywords.BLOCK_ROWS:
        return statement
    rule = keywords.BLOCK_ROWS[keyword]
    found = (_parse(row, rule) if rule else syntax.Text(*row) for row in rows)
    parsed = tuple(part for row in found for part in (row if type(row) is tuple else (row,)))
    if keyword == "shocks" and statement.option("surprise"):
        keyword = keywords.SURPRISES
    return replace(statement, keyword=keyword, rows=parsed)


def _rule_for(keyword: str) -> str:
    if keyword in keywords.DECLARATIONS:
        return "declaration"
    if keyword in keywords.EXPRESSION_COMMANDS:
        return "expression_command"
    if keyword == "prior":
        return "prior_statement"
    return "command" if keyword else "assignment"


def _declared_by(statement: syntax.Statement) -> list[str]:
    if isinstance(statement, syntax.Declaration):
        return [declared.name for declared in statement.names]
    if isinstance(statement, syntax.Command) and statement.keyword in ("model", "model_replace"):
        return [name.name for name in declarations_on_the_fly(statement)]
    return []


def declarations_on_the_fly(block: syntax.Command) -> Iterator[syntax.Name]:
    """The names that a model block declares itself, as `c|e` or with `[endogenous='c']`."""
    equations = [row for row in block.rows if isinstance(row, syntax.Equation)]
    may_declare = _DECLARES.search(block.position.source.text, block.position.offset)
    for equation in equations:
        for tag, letter in (("endogenous", "e"), ("exogenous", "x"), ("parameter", "p")):
            if tag in equation.tags:
                yield syntax.Name(equation.position, equation.tags[tag], letter)
        for side in filter(None, (equation.left, equation.right) if may_declare else ()):
            for name in syntax.names_in(side):
                if isinstance(name, syntax.Name) and name.declares:
                    yield name
