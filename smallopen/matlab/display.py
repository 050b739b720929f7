"""Values as text: sprintf, num2str, and what disp and a line without a semicolon print."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from smallopen.errors import Unknown
from smallopen.matlab import values as v
from smallopen.matlab.values import Array, CannotEvaluate, Value

_CONVERSION = re.compile(r"%(?:%|([-+ 0#]*)(\d{1,4}|\*)?(?:\.(\d{0,3}|\*))?l?([diuoxXfeEgGsc]))")
_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "a": "\a", "b": "\b", "f": "\f", "\\": "\\"}
_MOST_SHOWN = 100_000
_LINE_WIDTH = 100


def formatted(form: Value, *given: Value) -> str:
    """sprintf. The format is used again until the arguments run out."""
    form = _ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[0]), v.text(form))
    v.require_room(100 * sum(math.prod(v.shape(part)) for part in given))
    items = [item for part in reversed(given) for item in reversed(_items(part))]
    conversions = list(_CONVERSION.finditer(form))
    had_items, pieces, length = bool(items), [], 0
    while True:
        end = 0
        for match in conversions:
            pieces.append(form[end : match.start()])
            end = match.end()
            if match[4] and had_items and not items:
                return "".join(pieces)
            pieces.append(_converted(match, items) if match[4] else "%")
            length += len(pieces[-1])
        pieces.append(form[end:])
        v.require_room(length := length + len(form))
        if not (items and any(match[4] for match in conversions)):
            return "".join(pieces)


def _items(value: Value) -> list[str | float]:
    if v.is_cell(value):
        return [v.name_text(value)]
    if v.is_text(value):
        return ["".join(v.flat(v.array(value)))]
    return v.flat(v.numeric(value).real).tolist() or [""]


def _converted(match: re.Match[str], items: list[str | float]) -> str:
    """One conversion, which takes its arguments from the end of `items`."""
    flags, width, digits, kind = match.groups()
    width, digits = (str(min(int(items.pop()), 999)) if x == "*" else x for x in (width, digits))
    item = items.pop() if items else ""
    start, precision = f"%{flags}{width or ''}", "" if digits is None else f".{digits or 0}"
    if isinstance(item, str):
        if kind == "s" or not item:
            return f"{start}{precision if item else ''}s" % item
        items += [item[1:]] if item[1:] else []
        item = float(ord(item[0]))
    if not math.isfinite(item):
        return f"{start}s" % ("NaN" if item != item else "Inf" if item > 0 else "-Inf")
    if kind in "sc" and item % 1 == 0 and 0 < item < 0xD800:
        return f"{start}s" % chr(int(item))
    if kind in "diuoxXsc":
        if item % 1 == 0:
            return f"{start}{precision}{kind if kind in 'oxX' else 'd'}" % int(item)
        kind = "g" if kind in "sc" else "e"
    return f"{start}{precision}{kind}" % item


def number_to_text(value: Value, form: Value = None) -> Value:
    """num2str."""
    if type(value) is float and form is None and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if v.is_text(value) or 0 in v.shape(value):
        return value if v.is_text(value) else ""
    numbers = v.numeric(value)
    if numbers.dtype.kind == "c":
        real, imaginary = (
            number_to_text(x, form) for x in (numbers.item().real, numbers.item().imag)
        )
        return f"{real}{'' if imaginary[0] == '-' else '+'}{imaginary}i"
    finite = np.abs(numbers[np.isfinite(numbers)])
    before = max(math.floor(math.log10(finite.max(initial=0) or 1)) + 1, 1)
    if form is None and not (finite % 1).any():
        width = max(before + bool((numbers < 0).any()), 3 * (finite.size < numbers.size))
        form = f"%{width + 2}d"
    elif not isinstance(form, str):
        digits = min(before + 4, 16) if form is None else v.whole(form)
        form = f"%{digits + 7 + bool((numbers < 0).any() and form is None)}.{digits}g"
    rows = [formatted(form, row[None]).rstrip() for row in numbers]
    margin = min(len(row) - len(row.lstrip()) for row in rows)
    return v.joined([row[margin:].ljust(max(map(len, rows)) - margin) for row in rows], 0)


def displayed(name: str, value: Value) -> str:
    """What `name = value` prints without its semicolon."""
    lines = list(_lines(value))
    if len(lines) == 1 and not isinstance(value, dict):
        return f"{name} = {lines[0].strip()}\n"
    return "".join(f"{line}\n" for line in (f"{name} =", *lines))


def shown(value: Value) -> str:
    """What disp prints."""
    is_empty = 0 in v.shape(value) and not isinstance(value, str)
    return "" if is_empty else "".join(f"{line}\n" for line in _lines(value))


def _lines(value: Value) -> Iterator[str]:
    if math.prod(v.shape(value)) > _MOST_SHOWN:
        raise CannotEvaluate(f"it prints more than {_MOST_SHOWN:,} elements")
    if v.is_text(value):
        yield from v.texts(value)
    elif isinstance(value, dict):
        yield from (f"    {name}: {_summary(field)}" for name, field in value.items())
    elif isinstance(value, v.Handle | v.StructArray) or 0 in v.shape(value):
        yield _summary(value)
    elif (whole := v.array(value)).ndim > 2:
        for page in np.ndindex(whole.shape[:1:-1]):
            yield f"(:,:,{','.join(str(number + 1) for number in page[::-1])})"
            yield from _lines(whole[(..., *page[::-1])])
    else:
        entries = list(map(_summary, whole.flat)) if v.is_cell(whole) else _numbers(whole)
        yield from _columns(entries, whole.shape[1])


def _columns(entries: Sequence[str], columns: int) -> Iterator[str]:
    width = max(map(len, entries)) + 3
    abreast = max(_LINE_WIDTH // width, 1)
    for first in range(0, columns, abreast):
        last = min(first + abreast, columns)
        if columns > abreast:
            yield f"  Columns {first + 1} to {last}"
        for row in range(0, len(entries), columns):
            yield "".join(entry.rjust(width) for entry in entries[row + first : row + last])


def _numbers(whole: Array) -> list[str]:
    """Row by row. As in MATLAB's short format, they have four decimals unless all are whole."""
    numbers = v.numeric(whole)
    if numbers.dtype.kind == "c":
        return [formatted("%.4f%+.4fi", x.real, x.imag) for x in numbers.ravel().tolist()]
    finite = np.abs(numbers[np.isfinite(numbers)])
    largest = finite.max(initial=0)
    form = "%.4f" if 1e-3 <= largest < 1e5 else "%.4e"
    form = "%d" if largest < 1e15 and not (finite % 1).any() else form
    return [formatted(form, x) if x else "0" for x in numbers.ravel().tolist()]


def _summary(value: Value) -> str:
    """One line for a field or a cell. A result that is yet to be computed stays so."""
    if isinstance(value, v.Lazy | Unknown | v.PartlyKnown):
        return "(unknown)" if isinstance(value, Unknown) else "(not shown)"
    if isinstance(value, str | v.Handle):
        return f"'{value}'" if isinstance(value, str) else "(a function)"
    size = v.shape(value)
    kind = "struct" if v.is_struct(value) else "cell" if v.is_cell(value) else "array"
    if kind == "array" and not v.is_text(value) and 0 < math.prod(size) == size[1] <= 8:
        return " ".join(_numbers(v.array(value)))
    return f"[{'x'.join(map(str, size))} {kind}]"
