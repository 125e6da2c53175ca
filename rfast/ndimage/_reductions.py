"""The twins of `generic_filter` and `vectorized_filter`, for NumPy's own reductions."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, filtering, outputs
from .._arrays.arrays import Array
from .._arrays.outputs import Output
from .._compat import checks, originals
from .._compat.records.work import reduction_of
from .._compat.twins import twin
from .._core.box import tiles
from .._core.box.boxes import Window, window_halos
from .._core.rank import ranks
from .._core.statistics.statistics import local_statistic
from ._arguments import ordinary

_FEW_SAMPLES = 49  # up to so many, it is quicker to visit each than to sweep a box


def _statistic(
    values: Array, name: str, footprint: Array, windows: Sequence[Window], cval: float
) -> tuple[Array, Any]:
    """Return a statistic of the known samples, and their number."""
    is_box = footprint.all()
    if name in ("mean", "sum", "std", "var"):
        is_plain = name in ("mean", "sum") and not (arrays.has_nan(values) or np.isnan(cval))
        is_box &= is_plain or footprint.size > _FEW_SAMPLES
    window = None if is_box else footprint, windows, cval
    if name == "ptp":
        highest, count = local_statistic(values, "max", *window)
        return highest - local_statistic(values, "min", *window)[0], count
    if name == "median":
        count = local_statistic(values, "count", *window)[1]
        return ranks.rank_filter(values, footprint, windows, ranks.Share(0.5, 1), cval), count
    return local_statistic(values, name, *window)


def _reduce(
    image: Array,
    function: Any,
    footprint: Array,
    windows: Sequence[Window],
    cval: float,
    to: Output,
) -> Array:
    name = reduction_of(function)
    skips_nan = name.startswith("nan")
    name = name.removeprefix("nan")
    samples = int(footprint.sum())
    is_whole = image.dtype.kind != "f" and cval % 1 == 0
    peak = max(np.fmax.reduce(image, None) * 1.0, np.fmin.reduce(image, None) * -1.0, abs(cval))
    limit = 1e15 if image.dtype.type is np.float32 else 1e150
    if peak > (2**40 / samples if is_whole else limit):
        originals.fall_back("a value is outside the safe range")
    is_picked = name in ("min", "max", "ptp", "median")
    is_exact = is_picked or (is_whole and name in ("mean", "sum"))
    if to.dtype.kind not in "iuf" or (to.dtype.kind != "f" and not (is_exact and is_whole)):
        originals.fall_back("rounding errors would decide how the result is truncated")
    has_empty = []

    def compute(values: Array, _: Any) -> Array:
        wanted = "sum" if name == "mean" and is_whole else name
        result, count = _statistic(values, wanted, footprint, windows, cval)
        if wanted == "sum" and is_whole:
            result = np.rint(result, out=result)
        if wanted != name:
            result /= samples
        if np.ndim(count):
            is_missing = count < (1 if skips_nan else samples)
            has_empty.append(skips_nan and is_missing.any())
            result[is_missing] = 0 if skips_nan and name == "sum" else np.nan
        return result

    is_single = image.dtype.type is np.float32 and (
        not cval or np.float32(cval) == np.float64(cval)
    )
    is_single |= is_picked and is_whole and peak < 2**22
    reads = np.dtype(np.float32 if is_single else float)
    halos = window_halos(image.ndim, windows)
    f = filtering.Filter(compute, reads, lambda: halos, 32, outputs.truncate, in_rows=True)
    result = filtering.apply(f, image, to)
    if any(has_empty) and not originals.comparer.get():
        originals.call_as_user(function, (np.full(1, np.nan),), {})  # NumPy warns of such a window
    return result


def _check(function: Any, size: Any, footprint: Any, mode: Any) -> None:
    if not reduction_of(function):
        originals.fall_back("the function is not one of NumPy's reductions")
    if size is not None and footprint is not None:
        originals.fall_back("the window is given twice")
    if not isinstance(mode, str):
        originals.fall_back("the mode is not a name")


@twin()
def generic_filter(
    input: ArrayLike,
    function: Callable[..., Any],
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    output: Any = None,
    mode: str = "reflect",
    cval: float = 0.0,
    origin: int | Sequence[int] = 0,
    extra_arguments: Sequence[Any] = (),
    extra_keywords: dict[str, Any] | None = None,
    *,
    axes: Sequence[int] | None = None,
) -> Array:
    """Apply a function to the samples of each window.

    A drop-in replacement for :func:`scipy.ndimage.generic_filter`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    function : callable
        The twin serves NumPy's ``mean``, ``sum``, ``std``, ``var``, ``min``, ``max``, ``ptp`` and
        ``median``, and their forms that ignore NaN. SciPy serves any other function.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    output : ndarray or dtype, optional
        Where to put the result, or its type. By default it has the input's type.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    origin : int or sequence of int
        Move the window this many samples toward the start of each axis.
    extra_arguments : sequence
        Further arguments for the function.
    extra_keywords : dict, optional
        Further keywords for the function.
    axes : sequence of int, optional
        The axes to work along; all by default.

    Returns
    -------
    ndarray
        The function's value for each window.

    See Also
    --------
    rfast.masked_filter

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import ndimage
    >>> ndimage.generic_filter([1, np.nan, 3, 8], np.nanmax, size=3)
    array([1., 3., 8., 8.])
    """
    _check(function, size, footprint, mode)
    if extra_arguments or extra_keywords:
        originals.fall_back("the function has further arguments")
    image = ordinary(input)
    samples, windows = tiles.rank_footprint(image.ndim, size, footprint, mode, origin, axes)
    to = outputs.scipy_output(output, image)
    if to.array is not None and np.may_share_memory(image, to.array):
        originals.fall_back("SciPy reads the results that it has written")
    return _reduce(image, function, samples, windows, checks.border(mode, cval)[1], to)


@twin()
def vectorized_filter(
    input: ArrayLike,
    function: Callable[..., Any],
    *,
    size: int | Sequence[int] | None = None,
    footprint: ArrayLike | None = None,
    output: Array | None = None,
    mode: str = "reflect",
    cval: float | None = None,
    origin: int | Sequence[int] | None = None,
    axes: Sequence[int] | None = None,
    batch_memory: int = 2**30,
) -> Array:
    """Apply a function that takes an ``axis`` to the samples of each window.

    A drop-in replacement for :func:`scipy.ndimage.vectorized_filter`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    function : callable
        The twin serves NumPy's ``mean``, ``sum``, ``std``, ``var``, ``min``, ``max``, ``ptp`` and
        ``median``, and their forms that ignore NaN. SciPy serves any other function.
    size : int or sequence of int, optional
        The side of a box, for all axes or for each.
    footprint : array_like of bool, optional
        The samples that count, in place of a box of `size`.
    output : ndarray, optional
        Where to put the result, or its type. Here it must be an array.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    origin : int or sequence of int
        Move the window this many samples toward the start of each axis.
    axes : sequence of int, optional
        The axes to work along; all by default.
    batch_memory : int
        The most bytes of windows that SciPy passes to the function at once.

    Returns
    -------
    ndarray
        The function's value for each window.

    See Also
    --------
    rfast.masked_filter

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import ndimage
    >>> ndimage.vectorized_filter([1, np.nan, 3, 8], np.nanmax, size=3)
    array([1., 3., 8., 8.])
    """
    _check(function, size, footprint, mode)
    image = ordinary(input)
    axes = checks.axes_of(axes, image.ndim)
    if mode not in checks.MODES:
        originals.fall_back(f"the mode is {mode!r}")
    if not axes:
        originals.fall_back("no axis is given")
    if list(axes) != sorted(axes):
        originals.fall_back("the axes are not in ascending order")
    if not batch_memory >= 2**20:
        originals.fall_back("batch_memory is small")
    if image.dtype == bool:
        originals.fall_back("the image is boolean")
    if not isinstance(output, np.ndarray | None):
        originals.fall_back("output is not an array")
    if cval is not None and mode != "constant":
        raise checks.InvalidArgument('cval applies only when mode is "constant"')
    border = checks.real(cval or 0, "cval", finite=False)
    if image.dtype.kind != "f" and not arrays.holds(image.dtype, border):
        originals.fall_back("the image's type cannot hold cval")
    shifts = 0 if origin is None else origin
    samples, windows = tiles.rank_footprint(image.ndim, size, footprint, mode, shifts, axes)
    if output is not None:
        arrays.check_out(output, image.shape, "output")
    to = Output(function(np.ones(1, image.dtype)).dtype)
    result = _reduce(image, function, samples, windows, float(image.dtype.type(border)), to)
    if output is None:
        return result
    output[...] = result
    return output.view()
