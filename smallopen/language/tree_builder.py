"""Turning the grammar's reductions into syntax nodes: one method for each rule."""

from typing import Any, NoReturn

from lark import Token, Transformer, v_args

from smallopen import limits
from smallopen.errors import InputError, UnsupportedError
from smallopen.language import syntax
from smallopen.language.scanner import Chunk
from smallopen.language.source import Position
from smallopen.language.syntax import Expression
from smallopen.language.syntax_errors import code_of

_Span = tuple[int, int]
_Options = tuple[syntax.Option, ...]
_Subject = tuple[str, tuple[syntax.Name, ...]]


@v_args(inline=True)
class TreeBuilder(Transformer[Token, Any]):
    """`chunk` is the statement being parsed; tokens count their offsets from its start."""

    chunk: Chunk

    def _at(self, token: Token) -> Position:
        source, offset = self.chunk.position
        return Position(source, offset + (token.start_pos or 0))

    def _names(self, *tokens: Token | None) -> tuple[syntax.Name, ...]:
        return tuple(self.name(token) for token in tokens if token is not None)

    def number(self, token: Token) -> Expression:
        return syntax.Number(self._at(token), float(token.lower().replace("d", "e")))

    def text(self, token: Token) -> Expression:
        return syntax.Text(self._at(token), token[1:-1])

    def name(self, token: Token) -> syntax.Name:
        return syntax.Name(self._at(token), token.value)

    def declaring_name(self, token: Token, letter: Token) -> Expression:
        return syntax.Name(self._at(token), token.value, letter.value)

    def call(self, token: Token, *operands: Expression) -> Expression:
        return syntax.Call(self._at(token), token.value, operands)

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return syntax.Operation(self._at(operator), operator.value, (left, right))

    def signed(self, sign: Token, operand: Expression) -> Expression:
        if sign.value == "+":
            return operand
        return syntax.Operation(self._at(sign), "neg", (operand,))

    def lags_up_to(self, last: Token) -> tuple[_Span, ...]:
        return ((1, int(last)),)

    def listed_lags(self, *spans: _Span) -> tuple[_Span, ...]:
        return spans

    def adl(
        self, keyword: Token, operand: Expression, stem: Token, spans: tuple[_Span, ...] | None
    ) -> Expression:
        """A sum of the operand's lags, each with a parameter STEM_lag_N that this declares."""
        at, lags = self._at(keyword), set[int]()
        if any(name.name == "adl" for name in syntax.names_in(operand)):
            raise UnsupportedError("adl within adl is not supported", at)
        for first, last in spans or [(1, 1)]:
            limits.require_at_most(last, limits.LEAD_OR_LAG, "this lag", at)
            lags.update(range(first, last + 1))
        total: Expression = syntax.Number(at, 0.0)
        for lag in sorted(lags):
            weight = syntax.Name(at, f"{stem[1:-1]}_lag_{lag}", "p")
            past = syntax.Call(at, "adl", (syntax.Number(at, float(lag)), operand))
            total = syntax.Operation(at, "+", (total, syntax.Operation(at, "*", (weight, past))))
        return total

    def piece(self, *parts: Token | _Span) -> _Span:
        first, last = parts[0], parts[-1]
        assert isinstance(first, Token) and isinstance(last, Token)
        return first.start_pos or 0, last.end_pos or 0

    def value(self, *pieces: _Span) -> syntax.Text:
        start, end = pieces[0][0], pieces[-1][1]
        return syntax.Text(self.chunk.position.moved(start), self.chunk.text[start:end])

    def option(self, name: syntax.Text, value: syntax.Text | None) -> syntax.Option:
        return syntax.Option(name.position, name.value, value)

    def options(self, *options: syntax.Option) -> _Options:
        return options

    def arguments(self, *tokens: Token) -> tuple[syntax.Name, ...]:
        return self._names(*tokens)

    def weighted_argument(self, name: Token, weight: Token) -> Token:
        return name

    def prior_statement(self, *pieces: _Span) -> syntax.Command:
        return syntax.Command(self.chunk.position, "prior")

    def command(
        self, keyword: Token, options: _Options | None, arguments: tuple[syntax.Name, ...]
    ) -> syntax.Command:
        return syntax.Command(self._at(keyword), keyword.lower(), options or (), arguments)

    def expression_command(self, keyword: Token, expression: Expression) -> syntax.Command:
        return syntax.Command(self._at(keyword), keyword.lower(), expression=expression)

    def declared(self, name: Token, tex: Token | None, options: _Options | None) -> syntax.Declared:
        return syntax.Declared(self._at(name), name.value, tex and tex[1:-1], options or ())

    def declaration(
        self, keyword: Token, options: _Options | None, *names: syntax.Declared
    ) -> syntax.Declaration:
        return syntax.Declaration(self._at(keyword), keyword.lower(), options or (), names)

    def assignment(self, name: Token, value: Expression) -> syntax.Assignment:
        return syntax.Assignment(self._at(name), name.value, value)

    def observable(self, name: Token, formula: Expression | None) -> syntax.Assignment:
        return self.assignment(name, formula or self.name(name))

    def tag(self, name: Token, text: Token | None) -> tuple[str, str]:
        return name.lower(), text[1:-1] if text else ""

    def tags(self, *tags: tuple[str, str]) -> dict[str, str]:
        return dict(tags)

    def equation(
        self, tags: dict[str, str], left: Expression, right: Expression | None
    ) -> syntax.Equation:
        first = left
        while isinstance(first, syntax.Operation) and len(first.operands) == 2:
            first = first.operands[0]
        return syntax.Equation(first.position if tags else self.chunk.position, left, right, tags)

    def local(self, name: Token, value: Expression) -> syntax.Local:
        return syntax.Local(self._at(name), name.value, value)

    def history_row(
        self, name: Token, period: Expression | None, value: Expression
    ) -> syntax.HistoryRow:
        return syntax.HistoryRow(self._at(name), name.value, period, value)

    def shock_variance(
        self, first: Token, second: Token | None, value: Expression | None
    ) -> syntax.ShockRow:
        values = (value,) if value else ()
        return syntax.ShockRow(self.chunk.position, "var", self._names(first, second), values)

    def shock_correlation(self, first: Token, second: Token, value: Expression) -> syntax.ShockRow:
        return syntax.ShockRow(self.chunk.position, "corr", self._names(first, second), (value,))

    def shock_stderr(self, value: Expression) -> syntax.ShockRow:
        return syntax.ShockRow(self.chunk.position, "stderr", values=(value,))

    def period_range(self, first: Token, last: Token | None) -> _Span:
        return int(first), int(last or first)

    def shock_periods(self, *periods: _Span) -> syntax.ShockRow:
        return syntax.ShockRow(self.chunk.position, "periods", periods=periods)

    def shock_values(self, *values: Expression) -> syntax.ShockRow:
        return syntax.ShockRow(self.chunk.position, "values", values=values)

    def plain_subject(self, name: Token) -> _Subject:
        return "", self._names(name)

    def stderr_subject(self, name: Token) -> _Subject:
        return "stderr", self._names(name)

    def corr_subject(self, first: Token, second: Token) -> _Subject:
        return "corr", self._names(first, second)

    def fields_row(self, subject: _Subject, *fields: Expression | None) -> syntax.FieldsRow:
        return syntax.FieldsRow(self.chunk.position, *subject, fields)

    def weight_row(self, first: Token, second: Token | None, value: Expression) -> syntax.FieldsRow:
        return syntax.FieldsRow(self.chunk.position, "", self._names(first, second), (value,))

    def report_row(self, tags: dict[str, str], name: Token, value: Expression) -> syntax.ReportRow:
        return syntax.ReportRow(self._at(name), name.value, value, tags)

    def unnamed_report_row(self, tags: dict[str, str], value: Expression) -> syntax.ReportRow:
        text = " ".join(code_of(self.chunk.text).rpartition("]")[2].split())
        return syntax.ReportRow(value.position, text, value, tags)

    def target_row(self, name: Token, left: Expression, right: Expression) -> syntax.TargetRow:
        return syntax.TargetRow(self._at(name), name.value, left, right)

    # Valid Dynare for which the tree has no node, since nothing in soe could use it.

    def joint_assignment(self, *parts: Any) -> tuple[syntax.Assignment, ...]:
        *names, call = parts
        if not isinstance(call, syntax.Call):
            raise InputError("only a function can give several values", call.position)
        return tuple(
            syntax.Assignment(self._at(name), name.value, call, (number, len(names)))
            for number, name in enumerate(names)
        )

    def relative_change(self, name: Token, operator: Token, value: Expression) -> NoReturn:
        raise UnsupportedError(f"{operator} in endval is not supported", self._at(operator))

    def relative_shock(self, keyword: Token, *values: Expression) -> NoReturn:
        raise UnsupportedError(f"{keyword} in shocks is not supported", self._at(keyword))

    def date_range(self, first: Token, last: Token | None) -> NoReturn:
        raise UnsupportedError(
            "dates as periods are not supported", self._at(first), hint="count periods from 1"
        )
