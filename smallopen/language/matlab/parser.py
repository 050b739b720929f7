"""From a file's statements to a tree in which MATLAB's blocks enclose what stands in them."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from smallopen.errors import InputError
from smallopen.language import syntax
from smallopen.language.grammars import load_grammar
from smallopen.language.matlab import nodes
from smallopen.language.matlab.clauses import ENDS, Clause, clauses
from smallopen.language.matlab.nodes import Block, Branch, Expression, Line, Node
from smallopen.language.mistakes import require_shallow
from smallopen.language.scanner import Chunk, Scanner
from smallopen.language.source import Position, Source, SourceFile

EVALUATED = "text given to eval"

_OPENERS = ("if", "for", "parfor", "while", "switch", "try", "function")
_MAY_FOLLOW = {
    "elseif": ("if", "elseif"),
    "else": ("if", "elseif"),
    "case": ("switch", "case"),
    "otherwise": ("switch", "case"),
    "catch": ("try",),
}
_DEEPEST_NESTING = 40
_Row = tuple[Expression, ...]


def nest(statements: Iterable[syntax.Statement], functions_end: bool = True) -> list[Node]:
    """The tree. A keyword that is out of place is there as `Broken`; nothing is raised.

    Unless `functions_end`, a function runs up to the next one.
    """
    top: list[Node] = []
    opened: list[Block] = []

    def body() -> list[Node]:
        return opened[-1].branches[-1].body if opened else top

    def fail(message: str, position: Position, hint: str | None = None) -> list[Node]:
        return [*top, syntax.Broken(position, InputError(message, position, hint=hint))]

    for statement in statements:
        if not isinstance(statement, syntax.Native):
            hides_rest = isinstance(statement, syntax.Broken) and statement.hides_rest
            (top if hides_rest else body()).append(statement)
            continue
        try:
            require_shallow(Chunk(statement.position, statement.text))
        except InputError as error:
            return [*top, syntax.Broken(statement.position, error)]
        for clause in clauses(statement.text):
            keyword, position = clause.keyword, statement.position.moved(clause.offset)
            if not keyword and clause.text in ("exit", "quit"):
                body().append(nodes.Jump(position, "return"))
            elif not keyword:
                body().append(_line(clause, position))
            elif keyword in _OPENERS:
                if keyword == "function" and not functions_end:
                    opened.clear()
                if len(opened) == _DEEPEST_NESTING:
                    return fail("MATLAB's blocks are nested too deeply here", position)
                block = Block([Branch(keyword.removeprefix("par"), _line(clause, position))])
                body().append(block)
                opened.append(block)
            elif keyword in _MAY_FOLLOW:
                if not opened or opened[-1].branches[-1].keyword not in _MAY_FOLLOW[keyword]:
                    return fail(f"this {keyword} has no {_MAY_FOLLOW[keyword][0]}", position)
                opened[-1].branches.append(Branch(keyword, _line(clause, position)))
            elif keyword not in ENDS:
                body().append(nodes.Jump(position, keyword))
            elif opened:
                opened.pop()
            else:
                hint = "remove it, or check the spelling of the keyword that should open its block"
                return fail("this end closes nothing", position, hint)
    if opened and (first := opened[-1].branches[0]).keyword != "function":
        return fail(f"this {first.keyword} is never closed", first.head.position, "add its end")
    return top


def parse_file(file: SourceFile) -> list[Node]:
    """The tree of an .m file. Either all of its functions have an end, or none has."""
    lines = _lines_of(Source.of_file(file))
    texts = (line.text for line in lines if isinstance(line, syntax.Native))
    keywords = [clause.keyword for text in texts for clause in clauses(text)]
    opened = sum(keyword in _OPENERS for keyword in keywords)
    return nest(lines, functions_end=sum(keyword in ENDS for keyword in keywords) >= opened)


def parse_code(code: str) -> list[Node]:
    """The tree of text that is given to eval. Whoever runs it says where it stands."""
    return nest(_lines_of(Source.of_file(SourceFile(EVALUATED, code + "\n"))))


def _lines_of(source: Source) -> list[syntax.Statement]:
    scanner, lines = Scanner(source), list[syntax.Statement]()
    try:
        while scanner.skip_to_matlab():
            lines.append(syntax.Native(*scanner.native_line()))
    except InputError as error:
        lines.append(syntax.Broken(scanner.position, error, hides_rest=True))
    return lines


def _line(clause: Clause, position: Position) -> Line:
    text = clause.text
    if clause.keyword in ("for", "parfor") and text.startswith("("):
        text = text[1:-1]
    try:
        targets, value = _parser().parse(text) if text else ((), None)
    except UnexpectedInput:
        left, assigns, _ = text.partition(" = ")
        assigned = assigns and (left.startswith("[") or left.count("(") == left.count(")"))
        words = left.split()[: None if left.startswith("[") else 1] if assigned else []
        targets, value = tuple(nodes.Name(word) for word in words if word in clause.names), None
    if value and clause.keyword in ("if", "elseif", "while"):
        value = _as_condition(value)
    written = f"{clause.keyword} {text}".lstrip()
    return Line(position, targets, value, clause.names, written, clause.shows)


def _as_condition(expression: Expression) -> Expression:
    """There | and & become "if |" and "if &", which stop at a scalar that settles the answer."""
    chain: list[nodes.Operation] = []
    while isinstance(expression, nodes.Operation) and expression.operator in ("|", "&"):
        chain.append(expression)
        expression = expression.operands[0]
    for sign, (_, right) in reversed(chain):
        expression = nodes.Operation(f"if {sign}", (expression, _as_condition(right)))
    return expression


@cache
def _parser() -> Any:
    parser: Lark = load_grammar("matlab", ["statement"], _Builder())
    return parser


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def statement(
        self, left: Expression, sign: Token | None, right: Expression | None
    ) -> tuple[_Row, Expression]:
        if sign is None or right is None:
            return (), left
        if len(sign) > 1:
            right = nodes.Operation(sign[0], (left, right))
        return (sum(left.rows, ()) if isinstance(left, nodes.Brackets) else (left,)), right

    def anonymous(self, *parts: Any) -> Expression:
        return nodes.Anonymous(tuple(map(str, parts[:-1])), parts[-1])

    def handle(self, name: Token) -> Expression:
        return nodes.Anonymous(None, self.name(name))

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return nodes.Operation(operator.replace("!", "~"), (left, right))

    def span(self, *ends: Expression | None) -> Expression:
        return nodes.Operation(":", tuple(end for end in ends if end is not None))

    def prefixed(self, operator: Token, operand: Expression) -> Expression:
        return nodes.Operation(operator.replace("!", "~"), (operand,))

    def transposed(self, operand: Expression, operator: Token) -> Expression:
        return nodes.Operation(operator.replace("`", "'"), (operand,))

    def indexed(self, base: Expression, arguments: _Row) -> Expression:
        return nodes.Index(base, arguments)

    def braced(self, base: Expression, arguments: _Row) -> Expression:
        return nodes.Index(base, arguments, braces=True)

    def field(self, base: Expression, name: Token) -> Expression:
        return nodes.Field(base, nodes.Constant(name.value))

    def computed_field(self, base: Expression, name: Expression) -> Expression:
        return nodes.Field(base, name)

    def arguments(self, *arguments: Expression) -> _Row:
        return arguments

    def row(self, *elements: Expression) -> _Row:
        return elements

    def colon(self) -> Expression:
        return nodes.Constant(":")

    def number(self, token: Token) -> Expression:
        number = float(token.lower().replace("d", "e").rstrip("ij"))
        return nodes.Constant(complex(0, number) if token[-1] in "ij" else number)

    def text(self, token: Token) -> Expression:
        return nodes.Constant(token[1:-1].replace("''", "'") if token[0] == "'" else token[1:-1])

    def name(self, token: Token) -> Expression:
        return nodes.Name(token.value)

    def matrix(self, *rows: _Row) -> Expression:
        return nodes.Brackets(tuple(filter(None, rows)), is_cell=False)

    def cell(self, *rows: _Row) -> Expression:
        return nodes.Brackets(tuple(filter(None, rows)), is_cell=True)
