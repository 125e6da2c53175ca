"""The spline resampling of `scipy.ndimage`, with its signatures."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dtypes, filtering
from .._arrays.arrays import FLOAT64, Array
from .._arrays.bands import Halo
from .._arrays.outputs import Output, check_size, scipy_output
from .._compat import checks, originals, releases
from .._compat.twins import twin
from .._core.interpolation import resample
from .._core.interpolation.zooms import SHORT, Zoom, prefilter_mode, prefilter_taps
from ._arguments import check_axis, check_mode

_FEW_OUTPUTS = 8000


def _zoom(zooms: list[Zoom], image: Array, cval: float, to: Output) -> Array:
    if image.dtype.kind == "f":
        is_held = to.dtype.type in dtypes.NARROW_FLOATS or image.itemsize > 4
    else:
        is_held = arrays.holds(image.dtype, cval)
    if zooms[0].padding and cval and not is_held:
        originals.fall_back("SciPy pads the image with cval in the image's own type")
    if zooms[0].order == 0 and np.can_cast(image.dtype, to.dtype) and to.dtype.kind != "c":
        if arrays.exceeds_float64(image):
            originals.fall_back_if_patched("SciPy rounds integers to float64")
        if arrays.holds(to.dtype, cval):
            return resample.pick_nearest(image, zooms, cval, to)
    if to.dtype.kind in "fc":
        kind = resample.work_type(
            *(np.result_type(t, np.float32) for t in (image.dtype, to.dtype)),
            is_patched=originals.patched.get(),
        )
        return resample.resample(image, zooms, cval, kind, to, is_patched=originals.patched.get())
    if to.dtype.kind == "b" or not arrays.peak_of(image) + abs(cval) < 2**32:
        originals.fall_back("the result depends on how SciPy converts its numbers")
    return resample.resample(image, zooms, cval, FLOAT64, to, is_patched=originals.patched.get())


@twin()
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

    A drop-in replacement for :func:`scipy.ndimage.zoom`.
    It works axis by axis.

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
        How to extend the image beyond its borders. ``"constant"`` and ``"wrap"`` end at the outer
        samples' centres, and their ``grid-`` forms half a sample farther out.
    cval : float
        The value beyond the borders in the two constant modes.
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
    image = np.asarray(input)
    order = resample.check_order(order)
    if not image.ndim:
        raise checks.Mismatch("input needs at least one axis")
    factors = checks.each(zoom, "zoom", image.ndim)
    checks.scales(factors, "zoom", image.ndim)
    shape = tuple(round(size * factor) for size, factor in zip(image.shape, factors, strict=True))
    check_size(shape)
    to = scipy_output(output, image, shape)
    if prefilter and all(factor == 1 for factor in factors):
        if not releases.zooms_by_one_exactly():
            originals.fall_back("this release of SciPy interpolates even at a factor of 1")
        return to.take(image.copy())
    # SciPy needs no tables, so it is the quicker with a few samples from a large image.
    is_slight = math.prod(shape) < min(image.size // 16, _FEW_OUTPUTS)
    is_long_integer = image.dtype.kind in "iu" and image.itemsize == 8
    if (
        is_slight
        and (order < 2 or not prefilter)
        and image.dtype.type in dtypes.NUMBERS_AND_BOOL
        and not is_long_integer
    ):
        originals.fall_back("the result has few samples")
    check_mode(mode)
    if grid_mode and mode in ("constant", "wrap"):
        originals.warn(
            f"under grid_mode the outer pixels reach past mode={mode!r}; use 'grid-{mode}'"
        )
    if np.float16 in (image.dtype.type, to.dtype.type):
        originals.fall_back_if_patched("SciPy refuses float16")
    if 0 in shape:
        return to.allocated(image, shape)
    zooms = [
        Zoom(*sizes, order, mode, bool(grid_mode), bool(prefilter))
        for sizes in zip(image.shape, shape, strict=True)
    ]
    cval = cval if mode.endswith("constant") else 0.0
    if image.dtype.kind != "c":
        return _zoom(zooms, image, checks.real(cval, "cval", finite=False), to)
    if grid_mode:
        originals.fall_back_if_patched("SciPy drops grid_mode for complex numbers")
    to = Output(to.dtype, to.allocated(image, shape))
    return filtering.by_parts(partial(_zoom, zooms), image, cval, to)


def _coefficients(image: Array, axes: range, order: int, output: Any, mode: str) -> Array:
    to = scipy_output(output, image)
    check_mode(mode)
    # A lone line would leave the vector lanes idle.
    long = [a for a in axes if SHORT <= image.shape[a] < image.size]
    if not long:
        originals.fall_back("there are too few long lines")
    if to.dtype.type not in dtypes.FLOATS_AND_COMPLEX:
        originals.fall_back(f"the output has the type {to.dtype}")
    if image.dtype.type is np.float16:
        originals.fall_back_if_patched("SciPy refuses float16")
    originals.fall_back_for_gaps_if_patched(image)
    kind = resample.work_type(
        *(arrays.native(np.empty(0, t).real.dtype) for t in (image.dtype, to.dtype)),
        is_patched=originals.patched.get(),
    )

    def compute(values: Array, _: float) -> Array:
        result = resample.prefilter(values, long, order, mode)
        for axis in set(axes) - set(long):
            from scipy import ndimage

            ndimage.spline_filter1d(result, order, axis, result, mode)
        return result

    halo = Halo(len(prefilter_taps(order, False).half), prefilter_mode(mode) == "wrap")
    halos = [halo if a in long else Halo(n if a in axes else 0) for a, n in enumerate(image.shape)]
    return filtering.apply(filtering.Filter(compute, kind, lambda: halos), image, to)


@twin()
def spline_filter(
    input: ArrayLike, order: int = 3, output: Any = np.float64, mode: str = "mirror"
) -> Array:
    """Return the coefficients of the spline that passes through the samples.

    A drop-in replacement for :func:`scipy.ndimage.spline_filter`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    order : int
        The degree of the spline, from 2 to 5.
    output : ndarray or dtype
        Where to put the result, or its type.
    mode : str
        How to extend the image beyond its borders; see :func:`zoom`.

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
    image = np.asarray(input)
    order = resample.check_order(order, least=2)
    if not image.ndim:
        return scipy_output(output, image).take(image.copy())
    return _coefficients(image, range(image.ndim), order, output, mode)


@twin()
def spline_filter1d(
    input: ArrayLike, order: int = 3, axis: int = -1, output: Any = np.float64, mode: str = "mirror"
) -> Array:
    """Return the coefficients of the splines through the samples along one axis.

    A drop-in replacement for :func:`scipy.ndimage.spline_filter1d`.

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
        How to extend the image beyond its borders; see :func:`zoom`.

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
        return scipy_output(output, image).take(image.copy())
    axis = check_axis(axis, image.ndim)
    return _coefficients(image, range(axis, axis + 1), order, output, mode)
