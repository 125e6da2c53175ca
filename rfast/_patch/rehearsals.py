"""Describes a call without its images, so that another process can make a small one like it."""

import bisect
import math
from typing import Any, NamedTuple

import numpy as np

_MOST_KEPT = 4096  # items; a footprint's own values decide which kernel serves it
_TILES = 4  # along each of an image's first three axes
_PLAIN = bool, int, float, str, range, np.generic, np.dtype, type(None)


class _Blank(NamedTuple):
    """Stands for an array."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    is_fortran: bool

    def filled(self, side: int) -> Any:
        """Return a few numbered tiles, which serve as a picture, a mask or labels."""
        shape = [min(n, side) for n in self.shape]
        numbers = np.zeros(shape, np.uint8)
        for k in np.indices(shape, sparse=True)[:3]:
            numbers = numbers * _TILES + (k * _TILES // k.size).astype(np.uint8)
        values: Any = numbers * (numbers % 3 > 0)
        if self.dtype.kind in "fc":
            values = values / _TILES**3
        return np.array(values, self.dtype, order="F" if self.is_fortran else "C")


def _outline(value: Any, image: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.size <= _MOST_KEPT and value.shape != image.shape:
            return np.array(value)
        return _Blank(value.shape, value.dtype, np.isfortran(value))
    if type(value) in (list, tuple):
        return type(value)(_outline(item, image) for item in value[:_MOST_KEPT])
    module = getattr(value if callable(value) else type(value), "__module__", "")
    is_known = str(module).partition(".")[0] in ("builtins", "numpy", "skimage")
    # The program's own functions and classes must not run in another process.
    return value if isinstance(value, _PLAIN) or (is_known and type(value) is not dict) else None


def describe(arguments: dict[str, Any], image: Any) -> dict[str, Any]:
    """Return a call's arguments, with blanks for the large arrays."""
    return {name: _outline(value, image) for name, value in arguments.items()}


def _shapes(value: Any) -> list[tuple[int, ...]]:
    """Return the shapes of the blanks in an argument. A list of arrays counts as a stack."""
    if isinstance(value, _Blank):
        return [value.shape]
    if type(value) in (list, tuple):
        return [(len(value), *shape) for item in value for shape in _shapes(item)]
    return []


def _filled(value: Any, side: int) -> Any:
    if isinstance(value, _Blank):
        return value.filled(side)
    if type(value) in (list, tuple):
        return type(value)(_filled(item, side) for item in value)
    return value


def fill(described: dict[str, Any], most: int) -> dict[str, Any]:
    """Return arguments that a twin can take. Their arrays are cut to at most so many numbers."""
    shapes = [shape for value in described.values() for shape in _shapes(value)]
    output_shape = described.get("output_shape")
    if output_shape is not None:
        shapes.append(tuple(output_shape))

    def largest(side: int) -> int:
        return max((math.prod(min(n, side) for n in shape) for shape in shapes), default=0)

    side = bisect.bisect(range(1, most), most, key=largest)
    filled = {name: _filled(value, side) for name, value in described.items()}
    if output_shape is not None:
        filled["output_shape"] = [min(n, side) for n in output_shape]
    return filled
