"""Records against what the standard library's dataclasses do."""

import pickle
from dataclasses import field, replace

import pytest

from smallopen.records import record, value_record


@value_record
class Pair:
    first: int
    rest: tuple = field(default_factory=tuple)


@value_record
class Triple(Pair):
    last: int = 0


@record
class Box:
    size: int


def test_an_instance_that_was_never_constructed_here_compares_by_its_fields():
    @value_record
    class Unused:
        size: int

    first, second = object.__new__(Unused), object.__new__(Unused)
    vars(first)["size"] = vars(second)["size"] = 2
    assert len({first, second}) == 1


def test_fields_are_inherited_and_classes_stay_apart():
    assert repr(Triple(1, last=3)) == "Triple(first=1, rest=(), last=3)"
    assert replace(Pair(1), first=2) == Pair(2) == pickle.loads(pickle.dumps(Pair(2)))
    assert Pair(1) != Triple(1)
    assert Triple(1, last=1) != Triple(1, last=2)
    with pytest.raises(TypeError):
        Pair(1, (), 3)


def test_a_plain_record_equals_only_itself():
    box = Box(1)
    assert len({box, box, Box(1)}) == 2
