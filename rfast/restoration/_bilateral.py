"""The twin of `denoise_bilateral`."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dtypes
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.denoise.bilateral import Bilateral


@twin()
def denoise_bilateral(
    image: ArrayLike,
    win_size: int | None = None,
    sigma_color: float | None = None,
    sigma_spatial: float = 1,
    bins: int = 10000,
    mode: str = "constant",
    cval: float = 0,
    *,
    channel_axis: int | None = None,
) -> Array:
    """Denoise by averaging the nearby pixels that have a similar colour.

    A drop-in replacement for :func:`skimage.restoration.denoise_bilateral`.

    Parameters
    ----------
    image : array_like
        A 2-D image, grey or in colour.
    win_size : int, optional
        The side of the window; by default it reaches 3 `sigma_spatial`, and at least 2 pixels.
    sigma_color : float, optional
        The scale of differences in colour; the image's standard deviation by default.
    sigma_spatial : float
        The scale of distances, in pixels.
    bins : int
        The length of the table of weights by colour.
    mode : {"constant", "edge", "symmetric", "reflect", "wrap"}
        How to extend the image beyond its borders, by NumPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.

    Returns
    -------
    ndarray
        The denoised image, in floats. A flat image is returned as it is.

    See Also
    --------
    rfast.adaptive_smooth
    rfast.restoration.denoise_nl_means

    References
    ----------
    .. [1] C. Tomasi and R. Manduchi, "Bilateral filtering for gray and color images", ICCV, 1998.

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import restoration
    >>> noisy = np.random.default_rng(0).normal(0.5, 0.05, (40, 40))
    >>> bool(restoration.denoise_bilateral(noisy).std() < 0.04)
    True
    """
    image = arrays.real_numbers(image)
    if image.ndim < 2:
        originals.fall_back("the image is a signal")
    if len(arrays.spatial_axes(image.ndim, channel_axis)) != 2:
        raise checks.InvalidArgument(
            f"image needs two axes besides its channel_axis; got shape {image.shape}"
        )
    pixels = image[..., None] if channel_axis is None else np.moveaxis(image, channel_axis, -1)
    if not image.size:
        originals.fall_back("the image is empty")
    if image.dtype.type in dtypes.RARE_FLOATS:
        originals.fall_back(f"the image has the type {image.dtype}")
    if channel_axis is not None and pixels.shape[2] not in (3, 4):
        originals.fall_back("the original warns of this number of channels")
    numbers = image.view(np.uint8) if image.dtype == bool else image
    low = numbers.min()
    high = numbers.max()
    if low == high:
        originals.fall_back("the image is flat")
    if not -1e18 < low < high < 1e18:
        originals.fall_back("a value is outside the safe range")
    if low < 0 and image.dtype.kind != "f":
        originals.fall_back("the image has negative integers")
    bilateral = Bilateral.of(win_size, sigma_color, sigma_spatial, bins, mode, cval)
    values = arrays.as_c_contiguous(arrays.as_float(pixels), arrays.float_type(image.dtype))
    result = bilateral.apply(values, low, high, sigma_color or values.std()).squeeze()
    return result if channel_axis is None else np.moveaxis(result, -1, channel_axis)
