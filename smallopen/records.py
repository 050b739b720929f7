"""Dataclasses for the package's private objects, which mypy keeps from being changed.

Python compiles each method of a dataclass when the class is defined, and for frozen dataclasses
that took a sixth of a small run. These get no guard at run time, and share one `__repr__`.
Results and all else that is exported are ordinary frozen dataclasses.
"""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def record(cls: type[T]) -> type[T]:
    """A record that equals only itself, as one with arrays must."""
    return dataclass(_described(cls), repr=False, eq=False)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def value_record(cls: type[T]) -> type[T]:
    """A record that is compared and hashed by its fields."""
    return dataclass(_described(cls), repr=False, unsafe_hash=True)


def _described(cls: type[T]) -> type[T]:
    # Without a docstring, dataclass would take its time to write one from the signature.
    cls.__doc__ = cls.__doc__ or cls.__name__
    if "__repr__" not in vars(cls):
        cls.__repr__ = _repr  # type: ignore[method-assign, assignment]
    return cls


def _repr(item: Any) -> str:
    parts = (f"{each.name}={getattr(item, each.name)!r}" for each in fields(item) if each.repr)
    return f"{type(item).__qualname__}({', '.join(parts)})"
