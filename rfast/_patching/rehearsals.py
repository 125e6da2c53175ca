"""Describes a call without its images, so that another process can make one like it."""

from typing import Any, NamedTuple

import numpy as np

_MOST_PIXELS = 1 << 22
_MOST_KEPT = 4096  # items; a footprint's own values decide which kernel serves it
_PLAIN = bool, int, float, str, range, np.generic, np.dtype, type(None)


class _Blank(NamedTuple):
    """Stands for an array."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    is_fortran: bool

    def filled(self) -> Any:
        values = np.random.default_rng(0).random(self.shape, np.float32)
        if self.dtype == bool:
            values = values.round()
        scale = 100 if self.dtype.kind in "iu" else 1
        return (values * scale).astype(self.dtype, "F" if self.is_fortran else "C")


def _outline(value: Any, image: Any, side: int) -> Any:
    if isinstance(value, np.ndarray):
        if value.size <= _MOST_KEPT and value.shape != image.shape:
            return np.array(value)
        return _Blank(tuple(min(n, side) for n in value.shape), value.dtype, np.isfortran(value))
    if type(value) in (list, tuple):
        return type(value)(_outline(item, image, side) for item in value[:_MOST_KEPT])
    module = getattr(value if callable(value) else type(value), "__module__", "")
    is_known = str(module).partition(".")[0] in ("builtins", "numpy", "skimage")
    # The program's own functions and classes must not run in another process.
    return value if isinstance(value, _PLAIN) or (is_known and type(value) is not dict) else None


def _filled(value: Any) -> Any:
    if isinstance(value, _Blank):
        return value.filled()
    return type(value)(map(_filled, value)) if type(value) in (list, tuple) else value


def describe(arguments: dict[str, Any], image: Any) -> dict[str, Any]:
    """Return a call's arguments with blanks for the large arrays, and at a modest size."""
    side = image.size if image.size <= _MOST_PIXELS else int(_MOST_PIXELS ** (1 / image.ndim))
    described = {name: _outline(value, image, side) for name, value in arguments.items()}
    if described.get("output_shape") is not None:
        longest = int(_MOST_PIXELS ** (1 / image.ndim))
        described["output_shape"] = [min(n, side, longest) for n in described["output_shape"]]
    return described


def fill(described: dict[str, Any]) -> dict[str, Any]:
    """Return arguments that a twin can take."""
    return {name: _filled(value) for name, value in described.items()}
