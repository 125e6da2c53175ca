"""The checks of shapes and constants that scikit-image's functions share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._compat import checks
from . import arrays
from .arrays import Array

ANY_RANK = range(1, 9)


def check_rank(shape: tuple[int, ...], ranks: Sequence[int], *, empty: bool = False) -> None:
    """Refuse an image without one of these numbers of axes, and an `empty` one unless allowed."""
    if 0 in shape and not empty:
        raise checks.InvalidArgument(f"image has no pixels: its shape is {shape}")
    if len(shape) not in ranks:
        wanted = " or ".join(map(str, ranks)) if len(ranks) < 3 else f"{ranks[0]} to {ranks[-1]}"
        raise checks.InvalidArgument(
            f"image needs {wanted} axes, but has shape {shape}; turn a colour image grey first"
        )


def image_of_rank(image: ArrayLike, ranks: Sequence[int], *, empty: bool = False) -> Array:
    """Return a numeric array that passes `check_rank`."""
    array = arrays.numeric(image)
    check_rank(array.shape, ranks, empty=empty)
    return array


def is_plain(value: float | Array, dtype: np.dtype[Any]) -> bool:
    """Tell whether a `parameter` is one number, which leaves the type of a result as it is."""
    return np.ndim(value) == 0 and np.result_type(dtype, value) == dtype


def parameter(value: Any, name: str, shape: tuple[int, ...]) -> float | Array:
    """Return a constant of a formula that the original leaves to NumPy.

    It may then be infinite, or an array that broadcasts against the image. A
    NumPy float stays one, since its type decides that of the result.
    """
    if isinstance(value, int | float) and not isinstance(value, np.generic):
        given: float | Array = float(value)
    else:
        given = arrays.numeric(value, name)
    if np.isnan(given).any():
        raise checks.InvalidArgument(f"{name} must not be NaN")
    if not checks.fits((1,) * (len(shape) - np.ndim(given)) + np.shape(given), shape):
        raise checks.InvalidArgument(
            f"{name} must broadcast to shape {shape}; got {np.shape(given)}"
        )
    return given


def span_of(dtype: np.dtype[Any]) -> int:
    """Return the width of the range that scikit-image expects of a type."""
    return {"b": 1, "f": 2}.get(dtype.kind) or 256**dtype.itemsize - 1


def check_order(order: str, ndim: int) -> None:
    """Refuse an order of tensor elements that does not apply."""
    if order not in ("rc", "xy"):
        raise checks.InvalidArgument(f"order is either 'rc' or 'xy'; got {order!r}")
    if order == "xy" and ndim > 2:
        raise checks.InvalidArgument("x and y name just two axes, so a volume needs order='rc'")


def check_differentiable(shape: tuple[int, ...]) -> None:
    """Refuse what `numpy.gradient` refuses."""
    if min(shape, default=0) < 2:
        raise checks.InvalidArgument(
            f"image is too small to difference: each axis needs 2 samples; got shape {shape}"
        )
