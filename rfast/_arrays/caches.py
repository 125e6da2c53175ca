"""Remembers plans and tables, in memory that does not grow with the images."""

import functools
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")
_LARGEST = 1 << 21  # bytes in a result that is kept
_TOTAL = 1 << 23  # bytes for each function
_MOST = 256  # results for each function
_ABSENT: Any = object()


def _size_of(value: Any) -> int:
    """Return the bytes of the arrays in a result, which may be a record or a closure."""
    if isinstance(value, np.ndarray | bytes):
        return len(value) if isinstance(value, bytes) else value.nbytes
    if isinstance(value, tuple | list):
        return sum(map(_size_of, value))
    if hasattr(value, "__dataclass_fields__"):
        return _size_of(list(vars(value).values()))
    cells = getattr(value, "__closure__", None) or ()
    return sum(_size_of(cell.cell_contents) for cell in cells)


def plan(function: Callable[P, T]) -> Callable[P, T]:
    """Cache a function of hashable arguments. Results that are too large are not kept."""
    results: dict[Any, T] = {}
    total = 0

    @functools.wraps(function)
    def call(*args: P.args, **options: P.kwargs) -> T:
        nonlocal total
        key = (args, *options.items()) if options else args
        if (result := results.get(key, _ABSENT)) is not _ABSENT:
            return result
        result = function(*args, **options)
        if (size := _size_of((key, result))) <= _LARGEST:
            if total + size > _TOTAL or len(results) >= _MOST:
                results.clear()
                total = 0
            results[key] = result
            total += size
        return result

    return call


class cached_property(Generic[T]):
    """Like that of `functools`, less the lock of Python 3.11, on which a forked child may hang."""

    def __init__(self, function: Callable[[Any], T]) -> None:
        self._function = function
        self.__doc__ = function.__doc__

    def __get__(self, instance: Any, owner: Any = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        return vars(instance).setdefault(self._function.__name__, self._function(instance))
