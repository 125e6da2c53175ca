"""The twins of `warp` and `rotate`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.outputs import Output, check_size
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.interpolation import warp as engine
from .._core.interpolation.color_warp import suits, warped
from .._core.interpolation.kernels.points import Mapping, mark_ties
from .._core.interpolation.ranges import SCIPY_MODES, clip_to, range_of

_NEAR = 1e-7  # of a pixel; two ways to multiply by a matrix agree far better than this


def _projection(matrix: Array, shape: Sequence[int]) -> Mapping:
    """Return the mapping of a homogeneous matrix that acts on (column, row)."""
    rows = matrix[[1, 0, 2]]
    rows = rows[:2] if matrix[2].tolist() == [0, 0, 1] else rows
    mapping = engine.affine(shape, rows[:, 1::-1], rows[:, 2])
    return mapping._replace(offset_last=True, single=matrix.dtype == np.float32)


def _nearest(plane: Array, transform: Any, method: engine.Method, shape: tuple[int, ...]) -> Array:
    """Where the last bit decides between two pixels, take the transform's own coordinates."""
    output = Output(arrays.native(plane.dtype))
    mapping = _projection(transform.params.astype(float), shape)
    is_tie = np.zeros(shape, bool)
    result = engine.warp(plane, mapping, method, output, shape)
    mark_ties(mapping, _NEAR, is_tie.reshape(-1).view(np.uint8), work=is_tie.size // 2)
    if is_tie.any():
        points = transform(np.argwhere(is_tie)[:, ::-1].astype(float)).T[::-1]
        result[is_tie] = engine.warp(
            plane, engine.at_points(points), method, output, points.shape[1:]
        )
    return result


def _matrix_of(inverse_map: Any) -> Any:
    """Return the homogeneous matrix that a map is or has, or else an empty one."""
    from skimage.transform import ProjectiveTransform

    if isinstance(inverse_map, np.ndarray) and inverse_map.shape == (3, 3):
        return inverse_map
    return inverse_map.params if isinstance(inverse_map, ProjectiveTransform) else np.empty(0)


def _warped(
    image: Array,
    inverse_map: Any,
    map_args: dict[str, Any],
    shape: tuple[int, ...],
    method: engine.Method,
    bounds: tuple[float, float],
) -> Array:
    from skimage import transform as kinds

    output = Output(arrays.native(image.dtype))
    is_picture = image.ndim in (2, 3)
    if (matrix := _matrix_of(inverse_map)) is inverse_map:
        inverse_map = kinds.ProjectiveTransform(matrix)
    if is_picture and not map_args and np.shape(matrix) == (3, 3):
        plane = shape[:2]
        colours = 2 if image.ndim == 3 else None
        if method.order in (1, 3):
            mapping = _projection(matrix.astype(output.dtype), plane)
            method = method._replace(is_convolution=True)
            meets_infinity = method.order == 3 and np.isinf(range_of(image)).any()
            if meets_infinity or not np.isfinite(matrix).all():
                originals.fall_back("the result depends on the order of sums of infinities")
            return arrays.by_channel(
                lambda x: engine.warp(x, mapping, method, output, plane, bounds),
                image,
                colours,
                shape=plane,
            )
        if (
            method.order == 0
            and shape[2:] in ((), image.shape[2:])
            and matrix[2].tolist() == [0, 0, 1]
            and type(inverse_map).__module__.startswith("skimage.")  # a subclass may do anything
        ):
            return arrays.by_channel(
                lambda x: _nearest(x, inverse_map, method, plane), image, colours, shape=plane
            )
    if isinstance(inverse_map, np.ndarray):
        points = arrays.real_numbers(inverse_map, "inverse_map")
    elif is_picture:
        points = kinds.warp_coords(
            lambda xy: inverse_map(xy, **map_args), (*shape, *image.shape[len(shape) :])
        )
    else:
        raise checks.InvalidArgument(
            "a function as inverse_map needs a 2-D image, with or without colours"
        )
    if points.ndim < 2 or len(points) != image.ndim:
        raise checks.Mismatch(
            f"the coordinates must have shape ({image.ndim}, ...); got {points.shape}"
        )
    engine.check_reach(mapping := engine.at_points(points), method)
    return engine.warp(image, mapping, method, output, points.shape[1:], bounds)


@twin()
def warp(
    image: ArrayLike,
    inverse_map: Any,
    map_args: dict[str, Any] | None = None,
    output_shape: ArrayLike | None = None,
    order: int | None = None,
    mode: str = "constant",
    cval: float = 0.0,
    clip: bool = True,
    preserve_range: bool = False,
) -> Array:
    """Give each output the value of the image at the place that a mapping names.

    A drop-in replacement for :func:`skimage.transform.warp`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    inverse_map : transform, callable or ndarray
        Maps the (column, row) of outputs to those of the image. It may be a 3x3 matrix, or an array
        of the indices for every output.
    map_args : dict, optional
        Keywords for `inverse_map`.
    output_shape : sequence of int, optional
        The shape of the result; the image's by default.
    order : int, optional
        The degree of the interpolation, from 0 to 5; by default 0 for booleans, and otherwise 1.
    mode : {"constant", "edge", "symmetric", "reflect", "wrap"}
        How to extend the image beyond its borders, by NumPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    clip : bool
        Keep the result within the image's range, which orders above 1 overshoot.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.

    Returns
    -------
    ndarray
        Floats, or at order 0 the image's own type.

    See Also
    --------
    rfast.transform.rotate
    rfast.ndimage.map_coordinates

    Examples
    --------
    >>> from rfast import transform
    >>> step = transform.AffineTransform(translation=(0.5, 0))
    >>> transform.warp([[0.0, 10.0, 30.0]], step, mode="edge")
    array([[ 5., 20., 30.]])
    """
    image = arrays.real_numbers(image)
    order = checks.integer(int(image.dtype != bool) if order is None else order, "order", most=5)
    if not image.size:
        originals.fall_back("the image is empty")
    if not image.ndim:
        originals.fall_back("the image is a scalar")
    if order == 2:
        originals.fall_back("the original warns of order 2")
    if image.dtype.type is np.longdouble or (image.dtype == np.float16 and order == 0):
        originals.fall_back(f"the original refuses {image.dtype}")
    if image.dtype == bool and order:
        raise checks.InvalidArgument("booleans take only order=0; or convert them to floats")
    sizes = np.ravel(image.shape if output_shape is None else output_shape).astype(float)
    if (
        not (abs(sizes - np.round(sizes)) < 1e-3).all()
        or (sizes < 0).any()
        or len(sizes) < min(image.ndim, 2)
    ):
        raise checks.InvalidArgument(
            f"output_shape must hold a whole number for each axis; got {output_shape!r}"
        )
    check_size(shape := tuple(round(size) for size in sizes))
    border = SCIPY_MODES[checks.one_of(mode, "mode", SCIPY_MODES)]
    cval = checks.real(cval, "cval", finite=False)
    matrix = _matrix_of(inverse_map)
    if order == 1 and not map_args and math.prod(shape) and suits(image, matrix, shape):
        mapping = _projection(matrix.astype(arrays.float_type(image.dtype)), shape[:2])
        if (result := warped(image, mapping, mode, cval, clip, preserve_range)) is not None:
            return result
    values = arrays.as_float(image, preserve_range, any_order=True) if order else image
    method = engine.Method(order, border, cval)
    engine.check_types(values, method, arrays.native(values.dtype))
    bounds = range_of(values) if clip and (order or mode == "constant") else (-math.inf, math.inf)
    # The kernel can clip, unless the range depends on whether the result reaches the constant.
    is_settled = bounds[0] <= (cval if mode == "constant" else bounds[0]) <= bounds[1]
    result = _warped(
        values,
        inverse_map,
        map_args or {},
        shape,
        method,
        bounds if is_settled else (-math.inf, math.inf),
    )
    if not is_settled and result.size:
        clip_to(result, bounds, cval)
    return result


@twin()
def rotate(
    image: ArrayLike,
    angle: float,
    resize: bool = False,
    center: ArrayLike | None = None,
    order: int | None = None,
    mode: str = "constant",
    cval: float = 0,
    clip: bool = True,
    preserve_range: bool = False,
) -> Array:
    """Rotate an image anticlockwise.

    A drop-in replacement for :func:`skimage.transform.rotate`.

    Parameters
    ----------
    image : array_like
        A 2-D image, with any colours last.
    angle : float
        In degrees.
    resize : bool
        Enlarge the result so that it holds all of the image.
    center : pair of float, optional
        The (column, row) about which to rotate; the middle by default.
    order : int, optional
        The degree of the interpolation, from 0 to 5; by default 0 for booleans, and otherwise 1.
    mode : {"constant", "edge", "symmetric", "reflect", "wrap"}
        How to extend the image beyond its borders, by NumPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    clip : bool
        Keep the result within the image's range, which orders above 1 overshoot.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.

    Returns
    -------
    ndarray
        Floats, or at order 0 the image's own type.

    See Also
    --------
    rfast.transform.warp
    rfast.ndimage.rotate

    Examples
    --------
    >>> from rfast import transform
    >>> transform.rotate([[1.0, 2.0], [3.0, 4.0]], 90).round()
    array([[2., 4.],
           [1., 3.]])
    """
    from skimage.transform import SimilarityTransform

    values = arrays.real_numbers(image)
    if values.ndim < 2:
        raise checks.WrongShape(f"image needs at least two axes; got shape {values.shape}")
    checks.real(angle, "angle")
    last = np.array(values.shape[1::-1]) - 1
    centre = last / 2 if center is None else arrays.real_numbers(center, "center")
    turn = SimilarityTransform(translation=-centre) + SimilarityTransform(
        rotation=np.deg2rad(angle)
    )
    turn = turn + SimilarityTransform(translation=centre)
    shape = None
    if resize:
        corners = turn.inverse(last * np.array([[0, 0], [0, 1], [1, 1], [1, 0]]))
        shape = np.around(np.ptp(corners, axis=0)[::-1] + 1)
        turn = SimilarityTransform(translation=corners.min(axis=0)) + turn
    turn.params[2] = 0, 0, 1
    values = values.astype(np.float32) if values.dtype.type is np.float16 else values
    return warp(values, turn, None, shape, order, mode, cval, clip, preserve_range)
