"""Macro variables that are set from outside the file, as by -D."""

import re
from collections.abc import Iterable, Iterator

from smallopen import notes
from smallopen.errors import InputError
from smallopen.language.macro.bounds import MacroFault
from smallopen.language.macro.evaluation import Evaluator
from smallopen.language.macro.expressions import Node, literal, names_read, parse, parts
from smallopen.language.macro.values import Collection, Value, kind_of, text_of

_WORD = re.compile(r"[\w./\\:~ -]+")


def given_value(name: str, text: str, evaluator: Evaluator) -> tuple[Value, set[str]]:
    """The value of -D NAME=TEXT, and the variables that it reads. A bare word is a string."""
    try:
        node = parse(text, "expression")
        if node.data == "name":
            return text.strip(), set()
        return evaluator.value(node), set(names_read(node))
    except MacroFault as fault:
        if _WORD.fullmatch(text) and re.search(r"[^\W\d]", text):
            return text, set()
        message, hint = fault.message, fault.hint
    except RecursionError:
        message, hint = "it is nested too deeply", None
    raise InputError(f"the value for {name} cannot be read: {message}", hint=hint)


def conformed(name: str, value: Value, nodes: Iterable[Node]) -> Value:
    """The value in the kind that the file has for this variable.

    Values of different kinds are never equal, so `-D X=true` would silently fail `X == 1`.
    """
    uses = list(literals_beside(name, nodes))
    kinds = {type(other) for other, _ in uses}
    if not kinds or type(value) in kinds or isinstance(value, Collection):
        return value
    if float in kinds and isinstance(value, bool):
        return float(value)
    if bool in kinds and value in (0.0, 1.0):
        return bool(value)
    if str in kinds:
        return text_of(value)
    for other, is_compared in uses:
        if is_compared:
            raise InputError(
                f"the value for {name} is {kind_of(value)}, {text_of(value)}, "
                f"but the model compares {name} with {kind_of(other)}",
                hint=f"give it a value such as {name}={text_of(other)}",
            )
    return value


def bare_value(name: str, nodes: Iterable[Node]) -> Value:
    """That of `@#define NAME`: 1 as in Dynare 5, or true as in Dynare 6 where that is expected."""
    kinds = {type(other) for other, is_compared in literals_beside(name, nodes) if is_compared}
    if kinds != {bool}:
        return 1.0
    notes.note(
        f"@#define {name} makes it true, as in Dynare 6; in Dynare 5 it is 1, which is not true"
    )
    return True


def literals_beside(name: str, nodes: Iterable[Node]) -> Iterator[tuple[Value, bool]]:
    """Each literal that the variable is defined as or compared with, and if it is compared."""
    for node in (inner for outer in nodes for inner in outer.iter_subtrees()):
        items, others = parts(node), []
        if node.data == "variable" and items[0] == name and items[1] is not None:
            others = [items[1]]
        elif node.data == "binary" and items[1] in ("==", "!="):
            others = items[::2] if any(_is_name(side, name) for side in items[::2]) else []
        elif node.data == "member" and _is_name(items[0], name) and items[1].data == "array":
            others = parts(items[1])
        for value in map(literal, others):
            if value is not None:
                yield value, node.data != "variable"


def _is_name(node: Node, name: str) -> bool:
    return node.data == "name" and parts(node)[0] == name
