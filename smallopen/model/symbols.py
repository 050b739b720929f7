"""The declared names of a file, in the order of their declaration."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from enum import Enum

from smallopen.errors import InputError, Place, diagnostic, did_you_mean
from smallopen.language import syntax
from smallopen.language.parser import declarations_on_the_fly, parse_expression
from smallopen.language.source import Position
from smallopen.model.builtins import RESERVED
from smallopen.model.labels import Labels
from smallopen.records import value_record


class Kind(Enum):
    """What a name is; the value is what messages call it."""

    VARIABLE = "variable"
    SHOCK = "shock"
    KNOWN_SHOCK = "deterministic shock"
    PARAMETER = "parameter"
    TREND = "trend variable"
    LOG_TREND = "log trend variable"
    LOCAL = "model-local variable"


EXOGENOUS = (Kind.SHOCK, Kind.KNOWN_SHOCK)
_DECLARED_BY = {
    "var": Kind.VARIABLE,
    "varexo": Kind.SHOCK,
    "varexo_det": Kind.KNOWN_SHOCK,
    "parameters": Kind.PARAMETER,
    "trend_var": Kind.TREND,
    "log_trend_var": Kind.LOG_TREND,
    "model_local_variable": Kind.LOCAL,
}
_DECLARED_BY_LETTER = {"e": Kind.VARIABLE, "x": Kind.SHOCK, "p": Kind.PARAMETER}
_TREND_OPTIONS = {
    Kind.VARIABLE: ("deflator", "log_deflator"),
    Kind.TREND: ("growth_factor",),
    Kind.LOG_TREND: ("log_growth_factor",),
}


@value_record
class Symbol:
    """`trend` is a variable's deflator or a trend's growth factor; `additive` if it is in logs.

    `logged` says that var(log) declared it.
    """

    name: str
    kind: Kind
    position: Position
    tex: str | None = None
    long_name: str | None = None
    trend: syntax.Expression | None = None
    additive: bool = False
    logged: bool = False
    unit: str | None = None


class Symbols:
    def __init__(self, statements: Iterable[syntax.Statement]) -> None:
        self._by_name: dict[str, Symbol] = {}
        self.removed: set[str] = set()
        for statement in statements:
            self.take(statement)

    def take(self, statement: syntax.Statement) -> None:
        """Enter what the statement declares."""
        if isinstance(statement, syntax.Declaration):
            self._declare_all(statement)
        elif isinstance(statement, syntax.Command):
            if statement.keyword in ("model", "model_replace"):
                for name in declarations_on_the_fly(statement):
                    self._declare_on_the_fly(name)
            elif statement.keyword == "change_type":
                self._change_type(statement)

    def add_logarithms(self) -> dict[str, Symbol]:
        """Declare LOG_x for each x of var(log), and return them by the name x."""
        added = {}
        for symbol in [s for s in self if s.logged and s.kind is Kind.VARIABLE]:
            name = f"LOG_{symbol.name}"
            if name in self._by_name:
                raise InputError(
                    f"var(log) {symbol.name} needs the name {name}", self[name].position
                )
            added[symbol.name] = self._by_name[name] = Symbol(name, Kind.VARIABLE, symbol.position)
        return added

    def copy(self) -> "Symbols":
        other = Symbols(())
        other._by_name, other.removed = self._by_name.copy(), self.removed.copy()
        return other

    def __iter__(self) -> Iterator[Symbol]:
        return iter(self._by_name.values())

    def __getitem__(self, name: str) -> Symbol:
        return self._by_name[name]

    def get(self, name: str) -> Symbol | None:
        return self._by_name.get(name)

    def kind_of(self, name: str) -> Kind | None:
        symbol = self._by_name.get(name)
        return symbol.kind if symbol else None

    def names(self, *kinds: Kind) -> tuple[str, ...]:
        return tuple(symbol.name for symbol in self if not kinds or symbol.kind in kinds)

    def labels(self) -> Labels:
        long_names = {symbol.name: symbol.long_name for symbol in self if symbol.long_name}
        return Labels(long_names, {symbol.name: symbol.unit for symbol in self if symbol.unit})

    def require(self, name: str, place: Place | None, *kinds: Kind) -> Symbol:
        """The symbol, which must be of one of `kinds` if any is given."""
        symbol = self._by_name.get(name)
        if symbol is None:
            if name in self.removed:
                raise InputError(f"{name} has been removed from the model", place)
            hint = did_you_mean(name, self.names(*kinds))
            raise InputError(f"{name} is not declared", place, hint=hint)
        if kinds and symbol.kind not in kinds:
            wanted = " or ".join(kind.value for kind in kinds if kind is not Kind.KNOWN_SHOCK)
            raise InputError(f"{name} is a {symbol.kind.value}, but a {wanted} belongs here", place)
        return symbol

    def remove(self, name: str) -> None:
        del self._by_name[name]
        self.removed.add(name)

    def retype(self, name: str, kind: Kind) -> None:
        self._by_name[name] = replace(self._by_name[name], kind=kind)

    def relabel(self, name: str, long_name: str | None, unit: str | None) -> None:
        """What is None stays as it is."""
        old = self._by_name[name]
        self._by_name[name] = replace(
            old, long_name=long_name or old.long_name, unit=unit or old.unit
        )

    def _declare_all(self, declaration: syntax.Declaration) -> None:
        kind = _DECLARED_BY[declaration.keyword]
        trend, additive = _trend_of(declaration, kind)
        logged = any(option.key == "log" for option in declaration.options)
        for declared in declaration.names:
            attributes = {option.key: option.value for option in declared.attributes}
            label, unit = (_unquoted(attributes.get(key)) for key in ("long_name", "unit"))
            symbol = Symbol(declared.name, kind, declared.position, declared.tex, label)
            self.add(replace(symbol, trend=trend, additive=additive, logged=logged, unit=unit))

    def _declare_on_the_fly(self, name: syntax.Name) -> None:
        if name.declares not in _DECLARED_BY_LETTER:
            raise InputError(
                f"the bar after {name.name} must be followed by e, x or p", name.position
            )
        self.add(Symbol(name.name, _DECLARED_BY_LETTER[name.declares], name.position))

    def add(self, symbol: Symbol) -> None:
        if symbol.name in RESERVED:
            raise InputError(
                f"{symbol.name} is a built-in function, and cannot be declared",
                symbol.position,
                hint=f"give the {symbol.kind.value} another name",
            )
        self.removed.discard(symbol.name)
        earlier = self._by_name.setdefault(symbol.name, symbol)
        if earlier.kind is not symbol.kind:
            raise InputError(
                f"{symbol.name} is declared as a {symbol.kind.value}, "
                f"but it is already a {earlier.kind.value}",
                symbol.position,
                hint="rename one of the two",
                related=[diagnostic("note", "the first declaration is here", earlier.position)],
            )

    def _change_type(self, command: syntax.Command) -> None:
        keys = [option.key for option in command.options]
        if len(keys) != 1 or keys[0] not in ("var", "varexo", "varexo_det", "parameters"):
            raise InputError(
                "change_type needs one of var, varexo, varexo_det and parameters in brackets",
                command.position,
            )
        for argument in command.arguments:
            self.retype(self.require(argument.name, argument.position).name, _DECLARED_BY[keys[0]])


def _unquoted(text: syntax.Text | None) -> str | None:
    return text.value[1:-1] if text and text.value[0] in "'\"" else None


def _trend_of(declaration: syntax.Declaration, kind: Kind) -> tuple[syntax.Expression | None, bool]:
    allowed = _TREND_OPTIONS.get(kind, ())
    trend, additive = None, False
    for option in declaration.options:
        if option.key == "log" and kind is Kind.VARIABLE:
            continue
        if option.key not in allowed or option.value is None:
            raise InputError(
                f"{declaration.keyword} has no option {option.name}",
                option.position,
                hint=did_you_mean(option.key, allowed),
            )
        trend, additive = parse_expression(option.value), option.key.startswith("log_")
    if trend is None and kind in (Kind.TREND, Kind.LOG_TREND):
        raise InputError(f"{declaration.keyword} needs {allowed[0]}", declaration.position)
    return trend, additive
