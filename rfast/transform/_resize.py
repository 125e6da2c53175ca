"""The twins of `resize` and `rescale`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, originals
from .._conventions.arrays import Array
from .._conventions.outputs import Output, check_size
from .._conventions.twins import twin
from .._design.resampling import Zoom
from .._engine.splines import resample
from .._engine.splines.ranges import SCIPY_MODES, clip_to, range_of

_WIDEST_BLUR = 2**22


def _with_all_axes(image: Array, output_shape: Iterable[float]) -> tuple[Array, Array]:
    """Return the image and the shape with the same number of axes."""
    shape = [checks.number(size, "output_shape", positive=True) for size in output_shape]
    if len(shape) < image.ndim - 1 or not image.size or not image.ndim:
        raise checks.Refusal(
            f"an image of shape {image.shape} cannot take the output_shape {shape}"
        )
    image = image.reshape(image.shape + (1,) * (len(shape) - image.ndim))
    return image, np.array([*shape, *image.shape[len(shape) :]])


def _sigmas(factors: Array, given: Any) -> list[float]:
    if given is None:
        return np.maximum((factors - 1) / 2, 0).tolist()
    sigmas = checks.field(given, "anti_aliasing_sigma") * np.ones_like(factors)
    if ((sigmas > _WIDEST_BLUR) & (factors > 1)).any():
        raise checks.Refusal(
            f"an anti_aliasing_sigma of {given} is past the limit of {_WIDEST_BLUR}"
        )
    if ((sigmas > 0) & (factors <= 1)).any():
        originals.warn("anti_aliasing_sigma blurs an axis that does not shrink")
    return sigmas.tolist()


def planned(
    sizes: tuple[int, ...],
    dtype: np.dtype[Any],
    shape: Array,
    order: Any,
    mode: str,
    cval: Any,
    anti_aliasing: bool | None,
    anti_aliasing_sigma: Any,
) -> tuple[list[Zoom], float]:
    """Check the arguments of `resize`. Return the zoom of each axis, and the constant."""
    is_mask, is_whole, factors = dtype.kind == "b", dtype.kind in "biu", sizes / shape
    order = checks.integer(int(not is_mask) if order is None else order, "order", most=5)
    if anti_aliasing is None:
        anti_aliasing = bool((factors > 1).any()) and not (is_whole and order == 0)
    if is_mask and (order or anti_aliasing):
        raise checks.Refusal("booleans take only order=0, without anti_aliasing; or convert them")
    border = SCIPY_MODES[checks.one_of(mode, "mode", SCIPY_MODES)]
    cval = checks.real(cval, "cval", finite=False) if mode == "constant" else 0.0
    sigmas = _sigmas(factors, anti_aliasing_sigma) if anti_aliasing else [0.0] * len(sizes)
    zooms = [
        Zoom(size, round(size * (1 / factor)), order, border, True, True, sigma * (sigma >= 0.125))
        for size, factor, sigma in zip(sizes, factors, sigmas, strict=True)
    ]
    if not all(zoom.outputs for zoom in zooms):
        raise checks.Refusal(f"output_shape needs at least one sample a side; got {shape}")
    return zooms, cval


def scaled_shape(sizes: tuple[int, ...], scale: Any, has_channels: bool) -> list[float]:
    """Return the shape of the result of `rescale`, where any channels come last."""
    given, axes = checks.field(scale, "scale", signed=True).ravel(), len(sizes) - has_channels
    if len(given) not in (1, axes):
        raise checks.Refusal(
            f"scale needs one value, or one for each of {axes} axes; got {scale!r}"
        )
    return [*np.maximum(np.round(given * sizes[:axes]), 1), *sizes[axes:]]


@twin(lambda f, image: f(image, [n // 3 for n in image.shape]))
def resize(
    image: ArrayLike,
    output_shape: Iterable[float],
    order: int | None = None,
    mode: str = "reflect",
    cval: float = 0,
    clip: bool = True,
    preserve_range: bool = False,
    anti_aliasing: bool | None = None,
    anti_aliasing_sigma: ArrayLike | None = None,
) -> Array:
    """Resample an image to a given shape.

    A drop-in replacement for :func:`skimage.transform.resize`.
    It computes only the samples that are kept.

    Parameters
    ----------
    image : array_like
        An n-D image.
    output_shape : sequence of int
        The new shape. If it has one axis less than the image, the last one keeps its length.
    order : int, optional
        The degree of the spline, from 0 to 5; by default 0 for booleans, and otherwise 1.
    mode : {"reflect", "symmetric", "edge", "wrap", "constant"}
        How to extend the image beyond its borders, by NumPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    clip : bool
        Keep the result within the image's range, which splines above order 1 overshoot.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.
    anti_aliasing : bool, optional
        Blur before shrinking. That is the default, but for booleans and for integers at order 0.
    anti_aliasing_sigma : float or sequence of float, optional
        The sigma of that blur; (f - 1) / 2 along an axis that shrinks by f.

    Returns
    -------
    ndarray
        Floats, or at order 0 the image's own type.

    See Also
    --------
    rfast.transform.rescale
    rfast.ndimage.zoom

    Examples
    --------
    >>> from rfast import transform
    >>> from skimage import data
    >>> transform.resize(data.astronaut(), (100, 80)).shape
    (100, 80, 3)
    """
    if np.iscomplexobj(image):
        originals.use("the image is complex")
    image, shape = _with_all_axes(arrays.real_numbers(image), output_shape)
    options = order, mode, cval, anti_aliasing, anti_aliasing_sigma
    zooms, cval = planned(image.shape, image.dtype, shape, *options)
    order, is_whole = zooms[0].order, image.dtype.kind in "biu"
    if is_whole and order == 0 and any(zoom.sigma for zoom in zooms):
        originals.use("the blur of integers is truncated after every axis")
    check_size(tuple(zoom.outputs for zoom in zooms))
    kind = arrays.float_type(image.dtype)
    if (shape == image.shape).all():  # nothing is interpolated, so NaN stays where it is
        zooms = [zoom._replace(order=0) for zoom in zooms]
    if order == 0 and not any(zoom.sigma for zoom in zooms):
        if arrays.exceeds_float64(image):
            originals.use_if_patched("SciPy rounds integers to float64")
        output = Output(arrays.native(image.dtype) if is_whole else kind)
        return resample.pick_nearest(image, zooms, 0, output)
    result = resample.resample(
        image, zooms, cval, resample.work_type(kind), Output(kind), preserve_range
    )
    if clip and (order > 1 or mode == "constant"):  # an average stays in the range by itself
        clip_to(result, range_of(image, preserve_range), cval if mode == "constant" else None)
    return result


@twin(lambda f, image: f(image, 1.5, 3))
def rescale(
    image: ArrayLike,
    scale: ArrayLike,
    order: int | None = None,
    mode: str = "reflect",
    cval: float = 0,
    clip: bool = True,
    preserve_range: bool = False,
    anti_aliasing: bool | None = None,
    anti_aliasing_sigma: ArrayLike | None = None,
    *,
    channel_axis: int | None = None,
) -> Array:
    """Resample an image by a given factor.

    A drop-in replacement for :func:`skimage.transform.rescale`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    scale : float or sequence of float
        The factor, for all axes or for each but the channels.
    order : int, optional
        The degree of the spline, from 0 to 5; by default 0 for booleans, and otherwise 1.
    mode : {"reflect", "symmetric", "edge", "wrap", "constant"}
        How to extend the image beyond its borders, by NumPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    clip : bool
        Keep the result within the image's range, which splines above order 1 overshoot.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.
    anti_aliasing : bool, optional
        Blur before shrinking. That is the default, but for booleans and for integers at order 0.
    anti_aliasing_sigma : float or sequence of float, optional
        The sigma of that blur; (f - 1) / 2 along an axis that shrinks by f.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.

    Returns
    -------
    ndarray
        Floats, or at order 0 the image's own type.

    See Also
    --------
    rfast.transform.resize

    Examples
    --------
    >>> from rfast import transform
    >>> from skimage import data
    >>> transform.rescale(data.astronaut(), 0.25, channel_axis=-1).shape
    (128, 128, 3)
    """
    image = np.asarray(image)
    arrays.spatial_axes(image.ndim, channel_axis)
    if channel_axis is not None:  # a sequence of sigmas counts the channels last
        image = np.moveaxis(image, channel_axis, -1)
    shape = scaled_shape(image.shape, scale, channel_axis is not None)
    options = order, mode, cval, clip, preserve_range, anti_aliasing, anti_aliasing_sigma
    result = resize(image, shape, *options)
    return result if channel_axis is None else np.moveaxis(result, -1, channel_axis)
