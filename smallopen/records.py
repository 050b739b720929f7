"""Dataclasses for the package's private objects, whose methods are made when first used.

Python compiles each method of a dataclass as the class is defined, which took a sixth of a small
run. Records are frozen for mypy, and have no guard at run time. Results, and all else that is
exported, are ordinary frozen dataclasses.
"""

from dataclasses import dataclass, field
from types import new_class
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")

_OPTIONS_THAT_MAKE = {
    "__init__": {"init": True},
    "__repr__": {"repr": True},
    "__eq__": {"eq": True},
    "__hash__": {"unsafe_hash": True},
}
_NO_METHODS = {"init": False, "repr": False, "eq": False}


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def record(cls: type[T]) -> type[T]:
    """A record that equals only itself, as one with arrays must."""
    return _with_methods(cls, "__init__", "__repr__")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def value_record(cls: type[T]) -> type[T]:
    """A record that is compared and hashed by its fields."""
    return _with_methods(cls, "__init__", "__repr__", "__eq__", "__hash__")


def _with_methods(cls: type[T], *names: str) -> type[T]:
    missing = [name for name in names if name not in vars(cls)]
    _make_dataclass(cls, {})
    for name in missing:
        setattr(cls, name, _DeferredMethod(cls, name))
    return cls


def _make_dataclass(cls: type, options: dict[str, bool]) -> None:
    # Without a docstring, dataclass would take its time to write one from the signature.
    cls.__doc__ = cls.__doc__ or cls.__name__
    dataclass(cls, **(_NO_METHODS | options))


class _DeferredMethod:
    """When first looked up, it has dataclass write the method for a subclass, and takes that."""

    def __init__(self, cls: type, name: str) -> None:
        self._cls, self._name = cls, name

    def __get__(self, instance: object, owner: type) -> Any:
        subclass = new_class(self._cls.__name__, (self._cls,))
        _make_dataclass(subclass, _OPTIONS_THAT_MAKE[self._name])
        method = vars(subclass)[self._name]
        setattr(self._cls, self._name, method)
        return method.__get__(instance, owner)
