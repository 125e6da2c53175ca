"""The geometric transformations of `scipy.ndimage`, with its signatures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.outputs import Output, check_size, scipy_output
from .._compat import checks, originals, releases
from .._compat.twins import twin
from .._core.interpolation import resample, warp
from .._core.interpolation.geometry import scipy_affine
from .._core.interpolation.kernels.points import Mapping
from .._core.interpolation.zooms import SHORT, Zoom
from ._arguments import check_mode, ordinary


def _method(order: Any, mode: Any, cval: Any, prefilter: Any) -> warp.Method:
    order = resample.check_order(order)
    mode = check_mode(mode)
    cval = checks.real(cval, "cval", finite=False) if mode != "nearest" else 0.0
    return warp.Method(order, mode, cval, bool(prefilter))


def _output(image: Array, shape: tuple[int, ...], method: warp.Method, output: Any) -> Output:
    """Check where a result of this shape goes."""
    check_size(shape)
    to = scipy_output(output, image, shape)
    warp.check_types(image, method, to.native)
    if to.array is not None and not method.prefilters and np.may_share_memory(to.array, image):
        originals.fall_back_if_patched("SciPy reads samples that it has already overwritten")
    if method.padding and not (image.dtype.kind == "f" or arrays.holds(image.dtype, method.cval)):
        originals.fall_back("SciPy pads the image with cval in the image's own type")
    return to


def _is_separable(image: Array, m: Mapping, method: warp.Method, to: Output) -> bool:
    """Tell whether to go axis by axis, which is quicker but has other last bits."""
    scales = np.diag(m.matrix)
    is_upright = m.matrix.shape == (image.ndim,) * 2 and not (m.matrix - np.diag(scales)).any()
    return (
        is_upright
        and method.order > 1
        and to.dtype.type is image.dtype.type is np.float32
        and min(image.shape) >= SHORT
        and min(m.shape) > 0
        and image.size >= 1 << 14
        and not m.offset.any()
        and abs(np.append(m.shift, scales)).max() < 1e6
        and arrays.peak_of(image) + abs(method.cval) < 1e30
    )


def _transform(image: Array, m: Mapping, method: warp.Method, output: Any) -> Array:
    shape = tuple(m.shape.tolist())
    to = _output(image, shape, method, output)
    warp.check_reach(m, method)
    if not _is_separable(image, m, method, to):
        return warp.warp(image, m, method, to, shape)
    zooms = [
        Zoom(size, outputs, method.order, method.mode, False, method.prefilter, 0.0, shift, scale)
        for size, outputs, shift, scale in zip(
            image.shape, shape, m.shift, np.diag(m.matrix), strict=True
        )
    ]
    cval = method.cval if method.mode.endswith("constant") else 0.0
    return resample.resample(
        image,
        zooms,
        cval,
        resample.work_type(to.native, is_patched=originals.patched.get()),
        to,
        is_patched=originals.patched.get(),
    )


@twin()
def map_coordinates(
    input: ArrayLike,
    coordinates: ArrayLike,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: float = 0.0,
    prefilter: bool = True,
) -> Array:
    """Interpolate an array at given points.

    A drop-in replacement for :func:`scipy.ndimage.map_coordinates`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    coordinates : array_like
        The points, as indices. The first axis counts the axes of `input`, and the others are those
        of the result.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    order : int
        The degree of the spline, from 0 to 5.
    mode : {"constant", "reflect", "mirror", "nearest", "wrap", "grid-constant", "grid-wrap"}
        How to extend the image beyond its borders; see :func:`rfast.ndimage.zoom`.
    cval : float
        The value beyond the borders in the two constant modes.
    prefilter : bool
        Make the spline pass through the samples. Without this they serve as its coefficients, which
        blurs.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array. Integers are rounded and saturated.

    See Also
    --------
    rfast.ndimage.affine_transform
    rfast.transform.warp

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.map_coordinates([0.0, 10.0, 30.0], [[0.5, 1.5]], order=1)
    array([ 5., 20.])
    """
    image = ordinary(input)
    points = ordinary(coordinates)
    if points.ndim < 2 or len(points) != image.ndim:
        raise checks.Mismatch(
            f"coordinates must have shape ({image.ndim}, ...); got {points.shape}"
        )
    method = _method(order, mode, cval, prefilter)
    to = _output(image, points.shape[1:], method, output)
    warp.check_reach(mapping := warp.at_points(points), method)
    return warp.warp(image, mapping, method, to, points.shape[1:])


@twin()
def affine_transform(
    input: ArrayLike,
    matrix: ArrayLike,
    offset: ArrayLike = 0.0,
    output_shape: Sequence[int] | None = None,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: float = 0.0,
    prefilter: bool = True,
) -> Array:
    """Give each output the value of the input at ``matrix @ index + offset``.

    A drop-in replacement for :func:`scipy.ndimage.affine_transform`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    matrix : array_like
        A square matrix, its diagonal, or a homogeneous matrix that includes the offset.
    offset : float or sequence of float
        Added to every coordinate.
    output_shape : sequence of int, optional
        The shape of the result; that of `output` or `input` by default.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    order : int
        The degree of the spline, from 0 to 5.
    mode : {"constant", "reflect", "mirror", "nearest", "wrap", "grid-constant", "grid-wrap"}
        How to extend the image beyond its borders; see :func:`rfast.ndimage.zoom`.
    cval : float
        The value beyond the borders in the two constant modes.
    prefilter : bool
        Make the spline pass through the samples. Without this they serve as its coefficients, which
        blurs.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array. Integers are rounded and saturated.

    See Also
    --------
    rfast.ndimage.rotate
    rfast.transform.warp

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.affine_transform([0.0, 10.0, 30.0], [[0.5]], order=1)
    array([ 0.,  5., 10.])
    """
    image = ordinary(input)
    sizes = output.shape if isinstance(output, np.ndarray) else image.shape
    shape = tuple(
        checks.integer(n, "output_shape") for n in (sizes if output_shape is None else output_shape)
    )
    if not shape:
        raise checks.Mismatch("output_shape needs at least one axis")
    check_size(shape)
    if np.ndim(matrix) == 1 and not np.all(matrix):
        originals.fall_back("the original divides by 0")
    if np.ndim(matrix) == 1 and releases.installed("scipy") < (1, 16):
        originals.fall_back("the original warns")
    mapping = scipy_affine(image.ndim, matrix, offset, shape)
    method = _method(order, mode, cval, prefilter)
    return _transform(image, mapping, method, output)


@twin()
def shift(
    input: ArrayLike,
    shift: ArrayLike,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: float = 0.0,
    prefilter: bool = True,
) -> Array:
    """Move an array by any fraction of a pixel.

    A drop-in replacement for :func:`scipy.ndimage.shift`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    shift : float or sequence of float
        How far to move, along all axes or along each.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    order : int
        The degree of the spline, from 0 to 5.
    mode : {"constant", "reflect", "mirror", "nearest", "wrap", "grid-constant", "grid-wrap"}
        How to extend the image beyond its borders; see :func:`rfast.ndimage.zoom`.
    cval : float
        The value beyond the borders in the two constant modes.
    prefilter : bool
        Make the spline pass through the samples. Without this they serve as its coefficients, which
        blurs.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array. Integers are rounded and saturated.

    See Also
    --------
    rfast.ndimage.affine_transform

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.shift([0.0, 10.0, 30.0], 0.5, order=1)
    array([ 0.,  5., 20.])
    """
    image = ordinary(input)
    steps = [
        -checks.real(x, "shift", finite=False) for x in checks.each(shift, "shift", image.ndim)
    ]
    if not np.isfinite(steps).all():
        originals.fall_back("the shift is not finite")
    mapping = warp.affine(image.shape, np.eye(image.ndim), 0, steps)
    method = _method(order, mode, cval, prefilter)
    return _transform(image, mapping, method, output)


@twin()
def rotate(
    input: ArrayLike,
    angle: float,
    axes: Sequence[int] = (1, 0),
    reshape: bool = True,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: float = 0.0,
    prefilter: bool = True,
) -> Array:
    """Rotate an array about its centre.

    A drop-in replacement for :func:`scipy.ndimage.rotate`.

    Parameters
    ----------
    input : array_like
        An n-D array.
    angle : float
        In degrees.
    axes : pair of int
        The two axes of the plane in which to rotate.
    reshape : bool
        Enlarge the result so that it holds all of the input.
    output : ndarray or dtype, optional
        Where to put the result, or its type; the input's by default.
    order : int
        The degree of the spline, from 0 to 5.
    mode : {"constant", "reflect", "mirror", "nearest", "wrap", "grid-constant", "grid-wrap"}
        How to extend the image beyond its borders; see :func:`rfast.ndimage.zoom`.
    cval : float
        The value beyond the borders in the two constant modes.
    prefilter : bool
        Make the spline pass through the samples. Without this they serve as its coefficients, which
        blurs.

    Returns
    -------
    ndarray
        The result, in `output` if that is an array. Integers are rounded and saturated.

    See Also
    --------
    rfast.transform.rotate

    Examples
    --------
    >>> from rfast import ndimage
    >>> ndimage.rotate([[1, 2], [3, 4]], 90)
    array([[2, 4],
           [1, 3]])
    """
    from scipy import special

    image = ordinary(input)
    whole = [int(axis) if axis == int(axis) else axis for axis in axes]
    plane = sorted(checks.axes_of(whole, image.ndim))
    if len(plane) != 2:
        raise checks.InvalidArgument(f"axes must name the two axes of a plane; got {axes}")
    checks.real(angle, "angle")
    cos = special.cosdg(angle)
    sin = special.sindg(angle)
    matrix = np.array([[cos, sin], [-sin, cos]])
    sides = np.array(image.shape)[plane]
    corners = matrix @ (sides[:, None] * [[0, 0, 1, 1], [0, 1, 0, 1]])
    turned = (np.ptp(corners, axis=1) + 0.5).astype(int) if reshape else sides
    offset = (sides - 1) / 2 - matrix @ ((turned - 1) / 2)
    sizes = np.array(image.shape)
    sizes[plane] = turned
    shape = tuple(sizes.tolist())
    method = _method(order, mode, cval, prefilter)
    if method.order == 0 and plane[-1] == image.ndim - 1:  # no plane reaches into the next
        whole_matrix = np.eye(image.ndim)
        whole_matrix[np.ix_(plane, plane)] = matrix
        whole_offset = np.zeros(image.ndim)
        whole_offset[plane] = offset
        return _transform(image, warp.affine(shape, whole_matrix, whole_offset), method, output)
    mapping = warp.affine(turned, matrix, offset)
    to = _output(image, shape, method, output)
    result = np.empty(shape, to.dtype) if to.array is None else to.array
    sources, targets = (np.moveaxis(np.asarray(a), plane, (-2, -1)) for a in (image, result))
    for k in np.ndindex(sources.shape[:-2]):
        warp.warp(sources[k], mapping, method, Output(to.dtype, targets[k]), targets.shape[-2:])
    return result
