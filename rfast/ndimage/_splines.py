"""The spline resampling of `scipy.ndimage`, with its signatures."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, patched
from .._conventions.arrays import FLOAT64, Array
from .._design.resampling import EXTENSIONS, SHORT, Zoom
from .._engine.splines import resample
from .._engine.windows.extremes import holds, is_rough_in_scipy
from .._kernels.pointwise.survey import survey
from ._outputs import by_parts, check_axis, hand_over, output_type

_FEW_OUTPUTS = 8000


def _check_mode(mode: Any) -> None:
    if not isinstance(mode, str) or mode not in EXTENSIONS:
        raise checks.Mismatch(f"mode must be one of {', '.join(EXTENSIONS)}; got {mode!r}")


def _interpolate(image: Array, zooms: list[Zoom], cval: float, kind: np.dtype[Any]) -> Array:
    return resample.resample(arrays.dense(image, kind), zooms, cval)


def _rounded(image: Array, zooms: list[Zoom], cval: float, dtype: np.dtype[Any]) -> Array:
    """Round halves away from 0, and saturate. Where the last bit decides, SciPy sums again."""
    from scipy import ndimage

    result, (_, _, order, mode, _, prefilter, _) = (
        _interpolate(image, zooms, cval, FLOAT64),
        zooms[0],
    )
    info, is_whole = np.iinfo(dtype), image.dtype.kind != "f" and cval % 1 == 0 and image.ndim < 7
    if order == 1 and is_whole and not any((z.places % 0.125).any() for z in zooms):
        result += np.copysign(0.5, result)  # these sums are exact
        return np.trunc(result, out=result).clip(info.min, info.max, out=result)
    whole = np.rint(result)
    margin = 1e-12 * max(survey(result).peak, abs(cval), 1)
    ties = np.nonzero(abs(result - whole) > 0.5 - margin)
    if len(ties[0]):
        places = [zoom.places[indices] for zoom, indices in zip(zooms, ties, strict=True)]
        again = ndimage.map_coordinates(image, places, FLOAT64, order, mode, cval, prefilter)
        whole[ties] = np.trunc(again + np.copysign(0.5, again))
    return whole.clip(info.min, info.max, out=whole)


def zoom(
    input: ArrayLike,
    zoom: ArrayLike,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: complex = 0.0,
    prefilter: bool = True,
    *,
    grid_mode: bool = False,
) -> Array:
    """Enlarge or shrink an array by spline interpolation.

    The twin of :func:`scipy.ndimage.zoom`. It works axis by axis.

    Parameters
    ----------
    input : array_like
        An n-D array.
    zoom : float or sequence of float
        The factor, for all axes or for each.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    order : int
        The degree of the spline, from 0 to 5.
    mode : {"constant", "reflect", "mirror", "nearest", "wrap", "grid-constant", "grid-wrap"}
        How the array goes on past its borders. ``"constant"`` and ``"wrap"`` end at the outer
        samples' centres, and their ``grid-`` forms half a sample farther out.
    cval : float
        The value past the borders in the two constant modes.
    prefilter : bool
        Make the spline pass through the samples. Without it they are taken as the spline's
        coefficients, which blurs.
    grid_mode : bool
        Scale the extent of the pixels, and not the distance between the outer ones' centres.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.transform.resize
    rfast.ndimage.spline_filter

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.zoom([0.0, 3.0, 6.0], 7 / 3, order=1)
    array([0., 1., 2., 3., 4., 5., 6.])
    """
    image, order = np.asarray(input), resample.check_order(order)
    if not image.ndim:
        raise checks.Mismatch("input needs at least one axis")
    factors = checks.each(zoom, "zoom", image.ndim)
    checks.scales(factors, "zoom", image.ndim)
    shape = tuple(round(size * factor) for size, factor in zip(image.shape, factors, strict=True))
    dtype = output_type(output, image, shape)
    if prefilter and all(factor == 1 for factor in factors):
        return hand_over(image.copy(), output, dtype)
    # SciPy needs no tables, so it is the quicker with a few samples from a large image.
    is_slight = (order < 2 or not prefilter) and math.prod(shape) < min(
        image.size // 16, _FEW_OUTPUTS
    )
    if is_slight and image.dtype.char in "?bBhHiIfd":
        original = patched.original("scipy.ndimage", "zoom")
        return original(image, zoom, output, order, mode, cval, prefilter, grid_mode=grid_mode)
    _check_mode(mode)
    if grid_mode and mode in ("constant", "wrap"):
        patched.leave_to_original("programs filter the original's warning by its text")
        checks.warn(f"under grid_mode the outer pixels reach past mode={mode!r}; use 'grid-{mode}'")
    if "e" in (image.dtype.char, dtype.char):
        patched.leave_to_original("SciPy refuses float16")
    if 0 in shape:
        return hand_over(np.empty(shape, dtype), output, dtype)
    border = cval if mode.endswith("constant") else 0.0
    if image.dtype.kind == "c" and grid_mode:
        patched.leave_to_original("SciPy drops grid_mode for complex numbers")
    zooms = [
        Zoom(*sizes, order, mode, bool(grid_mode), bool(prefilter))
        for sizes in zip(image.shape, shape, strict=True)
    ]

    if order == 0 and image.dtype.kind != "c" and np.can_cast(image.dtype, dtype):
        if is_rough_in_scipy(image):
            patched.leave_to_original("SciPy rounds integers to float64")
        if holds(dtype, border := checks.real(border, "cval", finite=False)):
            picked = resample.pick_nearest(image.astype(dtype, copy=False), zooms, border)
            return hand_over(picked, output, dtype)
    if dtype.kind in "fc":
        kind = resample.work_type(
            *(np.result_type(a.real.dtype, np.float32) for a in (image, np.empty(0, dtype)))
        )
        result = by_parts(lambda part, c: _interpolate(part, zooms, c, kind), image, border)
        return hand_over(result, output, dtype)
    border = checks.real(border, "cval", finite=False)
    if (
        dtype.kind == "b"
        or not max(abs(float(v)) for v in (image.min(), image.max())) + abs(border) < 2**32
    ):
        original = patched.original("scipy.ndimage", "zoom")
        return original(image, zoom, output, order, mode, cval, prefilter, grid_mode=grid_mode)
    return hand_over(_rounded(image, zooms, border, dtype), output, dtype)


def _coefficients(image: Array, axes: range, order: int, output: Any, mode: str) -> Array:
    from scipy import ndimage

    # A lone line would leave the vector lanes idle.
    dtype, long = (
        output_type(output, image),
        [a for a in axes if SHORT <= image.shape[a] < image.size],
    )
    _check_mode(mode)
    patched.leave_gaps_to_original(image)
    if not long or dtype.char not in "fdFD" or (image.dtype.char == "e" and patched.active.get()):
        for axis in axes:
            original = patched.original("scipy.ndimage", "spline_filter1d")
            image = output = original(image, order, axis, output, mode)
        return image
    kind = resample.work_type(image.real.dtype, np.empty(0, dtype).real.dtype)

    def prefiltered(part: Array, _: float) -> Array:
        result = resample.prefilter(arrays.dense(part, kind), long, order, mode)
        for axis in set(axes) - set(long):
            result = ndimage.spline_filter1d(result, order, axis, result, mode)
        return result

    return hand_over(by_parts(prefiltered, image, 0), output, dtype)


def spline_filter(
    input: ArrayLike, order: int = 3, output: Any = np.float64, mode: str = "mirror"
) -> Array:
    """Return the coefficients of the spline that passes through the samples.

    The twin of :func:`scipy.ndimage.spline_filter`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    order : int
        The degree of the spline, from 2 to 5.
    output : ndarray or dtype
        Where to put the result, or its type.
    mode : str
        How the array goes on past its borders; see :func:`zoom`.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.spline_filter1d
    rfast.ndimage.zoom

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.spline_filter([0, 0, 6, 0, 0]).round(1)
    array([ 1.5, -3. , 10.5, -3. ,  1.5])
    """
    image, order = np.asarray(input), resample.check_order(order, least=2)
    if not image.ndim:
        return hand_over(image.copy(), output, output_type(output, image))
    return _coefficients(image, range(image.ndim), order, output, mode)


def spline_filter1d(
    input: ArrayLike, order: int = 3, axis: int = -1, output: Any = np.float64, mode: str = "mirror"
) -> Array:
    """Return the coefficients of the splines through the samples along one axis.

    The twin of :func:`scipy.ndimage.spline_filter1d`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    order : int
        The degree of the spline, from 0 to 5.
    axis : int
        The axis to work along.
    output : ndarray or dtype
        Where to put the result, or its type.
    mode : str
        How the array goes on past its borders; see :func:`zoom`.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array.

    See Also
    --------
    rfast.ndimage.spline_filter

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.spline_filter1d([[0, 0, 6, 0, 0]]).round(1)
    array([[ 1.5, -3. , 10.5, -3. ,  1.5]])
    """
    image = np.asarray(input)
    if resample.check_order(order) < 2:
        return hand_over(image.copy(), output, output_type(output, image))
    axis = check_axis(axis, image.ndim)
    return _coefficients(image, range(axis, axis + 1), order, output, mode)
