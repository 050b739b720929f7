"""A string that chooses none of a file's branches, which is most often a slip of the finger."""

import os
from collections.abc import Collection, Iterable, Mapping

from smallopen import notes
from smallopen.errors import Place, did_you_mean, listing
from smallopen.language.macro.defines import literals_beside
from smallopen.language.macro.template import Template
from smallopen.language.macro.values import Value

_SHORTEST_WORD = 5


def warn_of_unmatched_strings(
    compared: Mapping[tuple[str, str], Collection[str]],
    places: Mapping[tuple[str, str], Place],
    given: Mapping[str, Value],
    templates: Collection[Template],
) -> None:
    """`compared` has the strings that each name and value met. `given` are set from outside."""
    nodes = [node for template in templates for node in template.nodes]
    outside = [(name, value) for name, value in given.items() if isinstance(value, str)]
    literals: dict[str, list[tuple[Value, bool]]] = {}
    for name, value in dict.fromkeys([*outside, *compared]):
        met = compared.get((name, value), ())
        if value in met:
            continue
        if name not in literals:
            literals[name] = list(literals_beside(name, nodes))
        tested = [x for x, is_compared in literals[name] if is_compared and isinstance(x, str)]
        strings = sorted({*met, *tested} - {""})
        if not value or value in strings or not strings:
            continue
        if (value, False) in literals[name]:
            # The file's own value may stand for "none of these".
            is_open = len(strings) == 1 or any(name in each.open_ended for each in templates)
            if is_open and not _slips_of(value, strings):
                continue
        elif (name, value) not in outside:
            continue
        quoted = listing(f'"{string}"' for string in strings)
        notes.warn(
            f'{name} is "{value}", but the file compares it only with {quoted}',
            places.get((name, value)),
            hint=did_you_mean(value, _slips_of(value, strings) or strings),
        )


def _slips_of(value: str, strings: Iterable[str]) -> list[str]:
    """Narrower than a near spelling: ERR beside IRR, or RULE1 beside RULE2, is another choice."""
    return [string for string in strings if _is_slip(value.lower().strip(), string.lower())]


def _is_slip(a: str, b: str) -> bool:
    start = len(os.path.commonprefix([a, b]))  # noqa: RUF071
    end = len(os.path.commonprefix([a[start:][::-1], b[start:][::-1]]))  # noqa: RUF071
    x, y = sorted((a[start : len(a) - end], b[start : len(b) - end]), key=len)
    if not (x + y).isalpha():
        return a == b
    if len(y) == 2:
        return x == y[::-1] and len(a) > 2
    is_doubled = not x and start > 0 and a[start - 1] == y
    is_inside = start > 0 and (end > 0 or not x) and max(len(a), len(b)) >= _SHORTEST_WORD
    return len(y) == 1 and (is_doubled or is_inside)
