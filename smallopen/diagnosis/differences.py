"""How two versions of a model differ, and the versions between them."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from difflib import SequenceMatcher
from functools import cache
from typing import Any, NamedTuple

from smallopen.dynare.program import Program, names_read_by
from smallopen.language import syntax
from smallopen.language.source import Position
from smallopen.language.syntax_errors import code_of
from smallopen.records import record

_ALIKE = 0.5


@record
class Piece:
    """A statement, a row of `block`, or the declaration of one name. `text` has no comments."""

    item: Any
    block: syntax.Command | None
    position: Position
    text: str

    @property
    def kind(self) -> str:
        return self.block.keyword if self.block else type(self.item).__name__

    @property
    def key(self) -> tuple[str, str, str]:
        return self.kind, re.sub(r"\s", "", self.text), str(getattr(self.item, "tags", ""))


class Difference(NamedTuple):
    old: Piece | None
    new: Piece | None


class Versions:
    """A name that only one file declares is no difference of its own: it comes with its uses."""

    def __init__(self, old: Program, new: Program) -> None:
        before, after = list(_pieces(old)), list(_pieces(new))
        keys = [[piece.key for piece in side] for side in (before, after)]
        matcher = SequenceMatcher(None, keys[0], keys[1], autojunk=False)
        self._pieces: list[Piece] = []
        hunks = []
        for tag, i, i_end, j, j_end in matcher.get_opcodes():
            self._pieces += after[j:j_end] if tag == "equal" else before[i:i_end] + after[j:j_end]
            hunks += [] if tag == "equal" else [(before[i:i_end], after[j:j_end])]
        self.differences = _paired(hunks)
        was, now = _declarations(old), _declarations(new)
        self._optional = {name: (now | was)[name] for name in was.keys() ^ now.keys()}
        self._declared = list((was | now).values())
        for name, piece in now.items():
            is_idle = (
                name not in was and name not in new.names_read and piece.text.startswith("var ")
            )
            if is_idle or (name in was and was[name].text != piece.text):
                self._optional.pop(name, None)
                self._declared += [was[name]] if name in was else []
                self.differences.append(Difference(was.get(name), piece))

    def statements(self, made: Collection[Difference]) -> list[syntax.Statement]:
        """The old version, with these differences made in it."""
        absent = {each.old if each in made else each.new for each in self.differences}
        statements: list[syntax.Statement] = []
        for piece in (piece for piece in self._pieces if piece not in absent):
            last = statements[-1] if statements else None
            if piece.block is None:
                statements.append(piece.item)
            elif isinstance(last, syntax.Command) and last.keyword == piece.block.keyword:
                statements[-1] = replace(last, rows=(*last.rows, piece.item))
            else:
                statements.append(replace(piece.block, rows=(piece.item,)))
        statements = [s for s in statements if not _is_empty_closed_form(s)]
        used = set(names_read_by(tuple(statements)))
        used |= {s.name for s in statements if isinstance(s, syntax.Assignment)}
        absent |= {piece for name, piece in self._optional.items() if name not in used}
        return [*(piece.item for piece in self._declared if piece not in absent), *statements]


def _is_empty_closed_form(statement: syntax.Statement) -> bool:
    match statement:
        case syntax.Command(keyword="steady_state_model", rows=()):
            return True
    return False


def _pieces(program: Program) -> Iterator[Piece]:
    code = cache(lambda source: code_of(source.text))

    def text(place: Position) -> str:
        end = code(place.source).find(";", place.offset)
        return " ".join(code(place.source)[place.offset : end + 1].split())

    for statement in program.statements:
        place = statement.position
        if isinstance(statement, syntax.Command):
            yield Piece(replace(statement, rows=()), None, place, text(place))
            yield from (Piece(r, statement, r.position, text(r.position)) for r in statement.rows)
        elif not isinstance(statement, syntax.Declaration):
            is_native = isinstance(statement, syntax.Native)
            yield Piece(
                statement,
                None,
                place,
                getattr(statement, "text", "").strip() if is_native else text(place),
            )


def _declarations(program: Program) -> dict[str, Piece]:
    def options(statement: syntax.Declaration) -> str:
        words = (f"{o.name}={o.value.value}" if o.value else o.name for o in statement.options)
        return f"({', '.join(words)})" if statement.options else ""

    return {
        each.name: Piece(
            replace(s, names=(each,)), None, each.position, f"{s.keyword}{options(s)} {each.name};"
        )
        for s in program.statements
        if isinstance(s, syntax.Declaration)
        for each in s.names
    }


def _paired(hunks: list[tuple[list[Piece], list[Piece]]]) -> list[Difference]:
    """A line that was changed or moved is one difference, and not a removal and an addition."""
    removed = {piece: hunk for hunk, (old, _) in enumerate(hunks) for piece in old}
    added = {piece: hunk for hunk, (_, new) in enumerate(hunks) for piece in new}

    def likeness(old: Piece, new: Piece) -> float:
        names = [getattr(piece.item, "name", None) for piece in (old, new)]
        if old.kind != new.kind or names[0] != names[1]:
            return 0.0
        is_in_place = removed[old] == added[new]
        if names[0] or old.key == new.key:
            return 2.0 + is_in_place
        return _ALIKE + SequenceMatcher(None, old.text, new.text).ratio() if is_in_place else 0.0

    pairs = [(likeness(old, new), old, new) for old in removed for new in added]
    partner: dict[Piece, Piece] = {}
    for alike, old, new in sorted(pairs, key=lambda pair: -pair[0]):
        if alike >= _ALIKE and new not in partner and old not in partner.values():
            partner[new] = old
    gone = [Difference(old, None) for old in removed if old not in partner.values()]
    return [*(Difference(partner.get(new), new) for new in added), *gone]
