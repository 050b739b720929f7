"""Where two JSON results differ."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from smallopen import notes
from smallopen.errors import counted, listing
from smallopen.output.result import Result
from smallopen.output.table import Cell, Table

_ABSENT = "(absent)"
_MOST_SHOWN = 40
_OWN_KEY = re.compile(r"(?:\.(?:results|scenarios)\[\d+\])?(?:\.defaults|\.rule)?\.\w+")
"""Where the keys are soe's own, which a release may add to, and not the user's names."""


class Mismatch(NamedTuple):
    path: str
    first: Any
    second: Any


@dataclass(frozen=True)
class Difference(Result):
    """`compared` counts the values, and `mismatches` are those that differ."""

    compared: int
    mismatches: Sequence[Mismatch]

    @classmethod
    def between(cls, first: Any, second: Any, rtol: float, atol: float) -> "Difference":
        """`source` is not compared, nor is a key that the release of the older side lacked."""
        releases = _release(first), _release(second)
        pairs, added = [], dict[str, None]()
        for pair in _pairs(_without_source(first), _without_source(second)):
            older = pair.first if releases[0] < releases[1] else pair.second
            if releases[0] != releases[1] and older is _ABSENT and _OWN_KEY.fullmatch(pair.path):
                added[pair.path.rpartition(".")[2]] = None
            else:
                pairs.append(pair)
        if added:
            notes.note(
                f"not compared, as the result of the earlier release lacks it: {listing(added)}"
            )
        return cls(len(pairs), [p for p in pairs if not _agree(p.first, p.second, rtol, atol)])

    @property
    def same(self) -> bool:
        return not self.mismatches

    def to_dict(self) -> dict[str, Any]:
        differences = [mismatch._asdict() for mismatch in self.mismatches]
        return {"same": self.same, "compared": self.compared, "differences": differences}

    def tables(self) -> list[Table]:
        if self.same:
            return [
                Table("", [], [], f"The results agree in all {counted(self.compared, 'value')}.")
            ]
        title = f"{len(self.mismatches):,} of {counted(self.compared, 'value')} differ"
        note = "Use -f csv to see them all." * (len(self.mismatches) > _MOST_SHOWN)
        flat = self.flat_table()
        return [Table(title, flat.header, flat.rows[:_MOST_SHOWN], note, digits=9)]

    def flat_table(self) -> Table:
        rows = [[path, _cell(first), _cell(second)] for path, first, second in self.mismatches]
        return Table("", ["path", "first", "second"], rows)


def _release(content: Any) -> tuple[int, ...]:
    """The version of soe that wrote a result. The first release gave none."""
    source = content.get("source") if isinstance(content, dict) else None
    version = source.get("version", "") if isinstance(source, dict) else ""
    return tuple(map(int, re.findall(r"\d{1,9}", str(version))))


def _without_source(content: Any) -> Any:
    # In a file of values, `source` may be a parameter.
    has_source = isinstance(content, dict) and isinstance(content.get("source"), dict)
    return {key: x for key, x in content.items() if key != "source"} if has_source else content


def _pairs(first: Any, second: Any) -> Iterator[Mismatch]:
    pending = [Mismatch("", first, second)]
    while pending:
        path, a, b = pending.pop()
        if isinstance(a, dict) and isinstance(b, dict):
            inner = [(f"{path}.{k}", a.get(k, _ABSENT), b.get(k, _ABSENT)) for k in {**a, **b}]
        elif isinstance(a, list) and isinstance(b, list):
            a, b = (side + [_ABSENT] * (max(len(a), len(b)) - len(side)) for side in (a, b))
            inner = [(f"{path}[{i}]", a[i], b[i]) for i in range(len(a))]
        else:
            yield Mismatch(path, _brief(a), _brief(b))
            continue
        pending += [Mismatch(*item) for item in reversed(inner)]


def _brief(value: Any) -> Any:
    return "(object)" if isinstance(value, dict) else "(list)" if isinstance(value, list) else value


def _agree(a: Any, b: Any, rtol: float, atol: float) -> bool:
    if type(a) in (int, float) and type(b) in (int, float):
        return bool(abs(a - b) <= atol + rtol * max(abs(a), abs(b)))
    return type(a) is type(b) and bool(a == b)


def _cell(value: Any) -> Cell:
    cell: Cell = str(value).lower() if isinstance(value, bool) else value
    return cell
