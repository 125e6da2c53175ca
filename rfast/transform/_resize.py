"""The twins of `resize` and `rescale`."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays
from .._arrays.arrays import Array
from .._arrays.outputs import Output, check_size
from .._compat import checks, originals, releases
from .._compat.twins import twin
from .._core.interpolation import resample
from .._core.interpolation.ranges import clip_to, range_of
from .._core.interpolation.resizing import planned, scaled_shape


def _with_all_axes(image: Array, output_shape: Iterable[float]) -> tuple[Array, Array]:
    """Return the image and the shape with the same number of axes."""
    shape = [checks.number(size, "output_shape", positive=True) for size in output_shape]
    if len(shape) < image.ndim - 1 or not image.size or not image.ndim:
        raise checks.InvalidArgument(
            f"an image of shape {image.shape} cannot take the output_shape {shape}"
        )
    image = image.reshape(image.shape + (1,) * (len(shape) - image.ndim))
    return image, np.array([*shape, *image.shape[len(shape) :]])


@twin()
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
        originals.fall_back("the image is complex")
    image, shape = _with_all_axes(arrays.real_numbers(image), output_shape)
    options = order, mode, cval, anti_aliasing, anti_aliasing_sigma
    zooms, cval = planned(image.shape, image.dtype, shape, *options)
    order = zooms[0].order
    is_whole = image.dtype.kind in "biu"
    if is_whole and order == 0 and any(zoom.sigma for zoom in zooms):
        originals.fall_back("the blur of integers is truncated after every axis")
    check_size(tuple(zoom.outputs for zoom in zooms))
    kind = arrays.float_type(image.dtype)
    if (shape == image.shape).all():  # nothing is interpolated, so NaN stays where it is
        if not releases.zooms_by_one_exactly():
            originals.fall_back_if_patched(
                "this release of SciPy interpolates even at a factor of 1"
            )
        zooms = [zoom._replace(order=0) for zoom in zooms]
    if order == 0 and not any(zoom.sigma for zoom in zooms):
        if arrays.exceeds_float64(image):
            originals.fall_back_if_patched("SciPy rounds integers to float64")
        output = Output(arrays.native(image.dtype) if is_whole else kind)
        return resample.pick_nearest(image, zooms, 0, output)
    result = resample.resample(
        image,
        zooms,
        cval,
        resample.work_type(kind, is_patched=originals.patched.get()),
        Output(kind),
        preserve_range,
        is_patched=originals.patched.get(),
    )
    if clip and (order > 1 or mode == "constant"):  # an average stays in the range by itself
        clip_to(result, range_of(image, preserve_range), cval if mode == "constant" else None)
    return result


@twin()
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
