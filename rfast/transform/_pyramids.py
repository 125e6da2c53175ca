"""The twins of scikit-image's image pyramids."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from numpy.typing import ArrayLike

from .._arrays import arrays, dtypes
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.gaussian.arguments import twin_gaussians
from .._core.gaussian.blur import blur
from ._resize import resize


class _Step(NamedTuple):
    """What leads from one layer to the next."""

    factor: float
    sigma: float | None
    order: int
    mode: str
    cval: float
    channel_axis: int | None

    def first_layer(self, image: ArrayLike, preserve_range: bool) -> Array:
        """Check the arguments, and return the image in floats."""
        if checks.real(self.factor, "the factor") <= 1:
            raise checks.InvalidArgument(
                f"the factor between layers must be above 1; got {self.factor}"
            )
        image = arrays.real_numbers(image)
        return (
            image
            if image.dtype.type in dtypes.FLOATS
            else arrays.as_float(image, preserve_range, any_order=True)
        )

    def blurred(self, layer: Array) -> Array:
        sigma = 2 * self.factor / 6 if self.sigma is None else self.sigma
        gaussians = twin_gaussians(
            layer.ndim,
            sigma,
            self.mode,
            "auto",
            4.0,
            self.channel_axis,
            is_patched=originals.patched.get(),
        )
        return blur(layer, gaussians, checks.real(self.cval, "cval", finite=False))

    def _resized(self, layer: Array, side: Callable[[int], float]) -> Array:
        axes = arrays.spatial_axes(layer.ndim, self.channel_axis)
        shape = [math.ceil(side(n)) if axis in axes else n for axis, n in enumerate(layer.shape)]
        return resize(layer, shape, self.order, self.mode, self.cval, anti_aliasing=False)

    def smaller(self, layer: Array) -> Array:
        return self._resized(layer, lambda size: size / float(self.factor))

    def larger(self, layer: Array) -> Array:
        return self._resized(layer, lambda size: size * self.factor)


@twin()
def pyramid_reduce(
    image: ArrayLike,
    downscale: float = 2,
    sigma: float | None = None,
    order: int = 1,
    mode: str = "reflect",
    cval: float = 0,
    preserve_range: bool = False,
    *,
    channel_axis: int | None = None,
) -> Array:
    """Blur an image, and then shrink it.

    A drop-in replacement for :func:`skimage.transform.pyramid_reduce`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    downscale : float
        The factor by which each side shrinks; above 1.
    sigma : float, optional
        The sigma of the blur; a third of the factor by default.
    order : int
        The degree of the spline, from 0 to 5.
    mode : {"reflect", "wrap", "constant"}
        How to extend the image beyond its borders.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.

    Returns
    -------
    ndarray
        The next smaller layer, in floats.

    See Also
    --------
    rfast.transform.pyramid_gaussian

    Examples
    --------
    >>> from rfast import transform
    >>> from skimage import data
    >>> transform.pyramid_reduce(data.camera()).shape
    (256, 256)
    """
    step = _Step(downscale, sigma, order, mode, cval, channel_axis)
    return step.smaller(step.blurred(step.first_layer(image, preserve_range)))


@twin()
def pyramid_expand(
    image: ArrayLike,
    upscale: float = 2,
    sigma: float | None = None,
    order: int = 1,
    mode: str = "reflect",
    cval: float = 0,
    preserve_range: bool = False,
    *,
    channel_axis: int | None = None,
) -> Array:
    """Enlarge an image, and then blur it.

    A drop-in replacement for :func:`skimage.transform.pyramid_expand`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    upscale : float
        The factor by which each side grows; above 1.
    sigma : float, optional
        The sigma of the blur; a third of the factor by default.
    order : int
        The degree of the spline, from 0 to 5.
    mode : {"reflect", "wrap", "constant"}
        How to extend the image beyond its borders.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.

    Returns
    -------
    ndarray
        The next larger layer, in floats.

    See Also
    --------
    rfast.transform.pyramid_reduce

    Examples
    --------
    >>> from rfast import transform
    >>> from skimage import data
    >>> transform.pyramid_expand(data.camera()).shape
    (1024, 1024)
    """
    step = _Step(upscale, sigma, order, mode, cval, channel_axis)
    return step.blurred(step.larger(step.first_layer(image, preserve_range)))


@twin()
def pyramid_gaussian(
    image: ArrayLike,
    max_layer: int = -1,
    downscale: float = 2,
    sigma: float | None = None,
    order: int = 1,
    mode: str = "reflect",
    cval: float = 0,
    preserve_range: bool = False,
    *,
    channel_axis: int | None = None,
) -> Iterator[Array]:
    """Yield an image, and ever smaller blurs of it.

    A drop-in replacement for :func:`skimage.transform.pyramid_gaussian`.
    The pyramid is that of [1]_.

    Parameters
    ----------
    image : array_like
        An n-D image.
    max_layer : int
        The number of the last layer, or -1 for as many as there can be.
    downscale : float
        The factor by which each side shrinks; above 1.
    sigma : float, optional
        The sigma of the blur; a third of the factor by default.
    order : int
        The degree of the spline, from 0 to 5.
    mode : {"reflect", "wrap", "constant"}
        How to extend the image beyond its borders.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.

    Yields
    ------
    ndarray
        Each layer in floats, from the image itself on.

    See Also
    --------
    rfast.transform.pyramid_laplacian

    References
    ----------
    .. [1] P. J. Burt and E. H. Adelson, "The Laplacian pyramid as a compact image code", IEEE
       Trans. Communications 31(4), 1983.

    Examples
    --------
    >>> from rfast import transform
    >>> from skimage import data
    >>> [len(layer) for layer in transform.pyramid_gaussian(data.camera(), 3)]
    [512, 256, 128, 64]
    """
    step = _Step(downscale, sigma, order, mode, cval, channel_axis)
    yield (layer := step.first_layer(image, preserve_range))
    for _ in itertools.takewhile(lambda done: done != max_layer, itertools.count()):
        shape = layer.shape
        layer = step.smaller(step.blurred(layer))
        if layer.shape == shape:
            return
        yield layer


@twin()
def pyramid_laplacian(
    image: ArrayLike,
    max_layer: int = -1,
    downscale: float = 2,
    sigma: float | None = None,
    order: int = 1,
    mode: str = "reflect",
    cval: float = 0,
    preserve_range: bool = False,
    *,
    channel_axis: int | None = None,
) -> Iterator[Array]:
    """Yield the detail that each step of a Gaussian pyramid removes.

    A drop-in replacement for :func:`skimage.transform.pyramid_laplacian`.
    It follows [1]_.

    Parameters
    ----------
    image : array_like
        An n-D image.
    max_layer : int
        The number of the last layer, or -1 for as many as there can be.
    downscale : float
        The factor by which each side shrinks; above 1.
    sigma : float, optional
        The sigma of the blur; a third of the factor by default.
    order : int
        The degree of the spline, from 0 to 5.
    mode : {"reflect", "wrap", "constant"}
        How to extend the image beyond its borders.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.

    Yields
    ------
    ndarray
        Each layer less its blur, from the largest on.

    See Also
    --------
    rfast.transform.pyramid_gaussian

    References
    ----------
    .. [1] P. J. Burt and E. H. Adelson, "The Laplacian pyramid as a compact image code", IEEE
       Trans. Communications 31(4), 1983.

    Examples
    --------
    >>> from rfast import transform
    >>> from skimage import data
    >>> [len(layer) for layer in transform.pyramid_laplacian(data.camera(), 2)]
    [512, 256, 128]
    """
    step = _Step(downscale, sigma, order, mode, cval, channel_axis)
    layer = step.first_layer(image, preserve_range)
    yield layer - (smooth := step.blurred(layer))
    if max_layer == -1:
        longest = max(layer.shape[axis] for axis in arrays.spatial_axes(layer.ndim, channel_axis))
        max_layer = math.ceil(math.log(longest, downscale))
    for _ in range(max_layer):
        layer = step.smaller(smooth)
        yield layer - (smooth := step.blurred(layer))
