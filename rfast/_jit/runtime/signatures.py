"""The types of a kernel's arguments, named without Numba."""

import functools
from typing import Any, NamedTuple

import numpy as np

NUMBERS = tuple(map(np.dtype, "?bBhHiIlLqQfd"))
_CONSTANTS = *(dtype.type for dtype in NUMBERS), np.ndarray, tuple, int, float, True, False, None
_BUILT_IN = {bool: "bool", int: "int64", float: "float64", type(None): "none"}


class ArrayType(NamedTuple):
    """The type of a plain array."""

    dtype: str
    ndim: int
    layout: str  # "C", "F", or "A" for any strides
    is_writeable: bool


class TupleType(NamedTuple):
    """The type of a tuple or a named tuple. That of all the arguments is a kernel's signature."""

    cls: type
    fields: tuple[str, ...]  # so that reordering them changes the cache's key
    items: tuple["Type", ...]


Type = str | ArrayType | TupleType  # a number's type is the name of its dtype


@functools.cache
def _name_of(dtype: np.dtype[Any]) -> str:
    if dtype not in NUMBERS:
        raise TypeError(f"a kernel cannot take {dtype}")
    return dtype.name


def type_of(value: Any) -> Type:
    """Return all of a value that compiled code depends on. A subclass of an array is refused."""
    cls = type(value)
    if cls is np.ndarray:
        flags = value.flags
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return ArrayType(_name_of(value.dtype), value.ndim, layout, flags.writeable)
    if cls is int and not -(2**63) <= value < 2**63:
        if not 0 < value < 2**64:
            raise OverflowError(f"a kernel cannot take {value}, which has more than 64 bits")
        return "uint64"
    if cls in _BUILT_IN:
        return _BUILT_IN[cls]
    if isinstance(value, tuple):
        return signature_of(value)
    if isinstance(value, np.generic):
        return _name_of(value.dtype)
    raise TypeError(f"a kernel cannot take a {cls.__name__}")


def signature_of(values: tuple[Any, ...]) -> TupleType:
    """Return the type of a tuple."""
    return TupleType(type(values), getattr(values, "_fields", ()), tuple(map(type_of, values)))


def _classes(kind: Type) -> list[type]:
    if not isinstance(kind, TupleType):
        return []
    return [kind.cls, *(cls for item in kind.items for cls in _classes(item))]


def constants_of(signature: TupleType) -> tuple[Any, ...]:
    """Return the objects with which an entry compares its arguments, and which are its `self`."""
    return *_CONSTANTS, *dict.fromkeys(_classes(signature))
