"""Sets that have the same order in every process.

Python salts the hash of a string or a date anew in each process, so a set of them comes out in another order each
time. A fingerprint of such a set, or of anything made by looping over it, would change at random.
"""

from collections import deque
from collections.abc import Iterator
from copy import copy
from dataclasses import fields, is_dataclass
from numbers import Number
from typing import Any, TypeVar, cast

from pydantic import BaseModel

Value = TypeVar("Value")
_COLLECTIONS = (list, tuple, deque, set, frozenset)


class OrderedSet(set[Any]):
    """A set that yields its members in the order of their `repr`."""

    def __iter__(self) -> Iterator[Any]:
        return iter(sorted(super().__iter__(), key=repr))


class OrderedFrozenSet(frozenset[Any]):
    """A frozen set that yields its members in the order of their `repr`."""

    def __iter__(self) -> Iterator[Any]:
        return iter(sorted(super().__iter__(), key=repr))


def holds_salted_set(value: object) -> bool:
    """Return whether the value is, or holds at any depth, a set whose order Python varies between processes.

    Sets of numbers and sets of one member do not count. Their order is fixed already, and stored fingerprints have it.
    """
    if isinstance(value, set | frozenset) and len(value) > 1 and not all(map(_is_numeric, value)):
        return True
    if isinstance(value, dict):
        return any(map(holds_salted_set, value.items()))
    return any(map(holds_salted_set, value if isinstance(value, _COLLECTIONS) else _fields_of(value).values()))


def with_ordered_sets(value: Value) -> Value:
    """Return an equal value whose sets, at any depth, have a fixed order. One that needs no change is not copied."""
    if not holds_salted_set(value):
        return value
    ordered: Any
    if isinstance(value, set | frozenset):
        ordered = (OrderedSet if isinstance(value, set) else OrderedFrozenSet)(map(with_ordered_sets, value))
    elif isinstance(value, dict):
        ordered = copy(value)
        ordered.clear()
        ordered.update(dict(map(with_ordered_sets, value.items())))
    elif isinstance(value, _COLLECTIONS):
        # A named tuple is made from its members by `_make`.
        ordered = getattr(value, "_make", type(value))(map(with_ordered_sets, value))
    elif isinstance(value, BaseModel):
        ordered = value.model_copy(update=with_ordered_sets(_fields_of(value)))
    else:
        ordered = copy(value)
        for name, content in _fields_of(value).items():
            object.__setattr__(ordered, name, with_ordered_sets(content))  # The dataclass may be frozen.
    return cast(Value, ordered)


def _is_numeric(member: object) -> bool:
    return all(map(_is_numeric, member)) if isinstance(member, tuple | frozenset) else isinstance(member, Number)


def _fields_of(value: object) -> dict[str, object]:
    """Return the fields of a model or a dataclass by name. Any other value has none."""
    if isinstance(value, BaseModel):
        return dict(value)
    if is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return {}
