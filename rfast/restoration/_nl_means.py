"""The twin of `denoise_nl_means`."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.denoise.kernels.nl_means import LANES, RUNS, SLOPE, PatchSearch, average_patches
from .._jit.runtime.memory import flat, flat_input

_CUTOFF = 5.0  # a patch that is farther away has no weight


def _runs(radius: int, strides: tuple[int, ...], limit: float) -> tuple[Array, Array]:
    """Return the first shift of each run, and each lane's limit. Spare lanes get no weight."""
    steps = np.arange(-radius, radius + 1)
    starts = np.ravel(sum(np.ix_(*(steps * stride for stride in strides if stride))))
    firsts = steps[::LANES]
    row = np.where(np.arange(len(firsts) * LANES) < len(steps), limit, -np.inf)
    shifts = np.add.outer(starts, firsts).ravel()
    limits = np.tile(row, len(starts))
    spare = -len(shifts) % RUNS
    return np.pad(shifts, (0, spare)), np.pad(limits, (0, spare * LANES), constant_values=-np.inf)


def _averaged(values: Array, half: int, radius: int, h: float, sigma: float) -> Array:
    """Filter an image whose channels come last. As in the original, a patch is `2 * half` wide."""
    *shape, channels = values.shape
    is_volume = len(shape) == 3
    halo = half + radius
    side = 2 * half
    halos = [(0, 0), *[(halo, halo)] * (len(shape) - 1), (halo, halo + LANES)]
    padded = arrays.as_c_contiguous(np.pad(np.moveaxis(values, -1, 0), halos, "reflect"), float)
    strides = padded[0].size, math.prod(padded.shape[-2:]) if is_volume else 0, padded.shape[-1]
    diagonal = strides[1] + strides[2] + 1
    # A tile's halo costs as much as a patch is wide, so tiles grow with it.
    longest = (16, 16, 32) if is_volume else (1, 128, 64)
    sizes = (1, *shape)[-3:]
    tile = [-(-n // -(-n // max(most, 4 * side))) for n, most in zip(sizes, longest, strict=True)]
    noise = 2 * sigma**2 * channels * side ** len(shape)
    unit = channels * h**2 * (side + 1) ** len(shape)  # the sum over a patch at a distance of 1
    search = PatchSearch(
        (sizes[0], sizes[1], sizes[2]),
        (tile[0], tile[1], tile[2]),
        (side if is_volume else 1, side, side),
        strides,
        (radius + 1) * diagonal,
        (half - 1) * diagonal,
        channels,
        *_runs(radius, strides[1:], noise + _CUTOFF * unit),
        SLOPE / unit,
        noise * (SLOPE / unit),
    )
    result = np.empty(values.shape, values.dtype)
    fixed = (0,) * channels if channels in (1, 3) else ()  # its length tells the compiler
    work = values.size * (2 * radius + 1) ** len(shape)
    average_patches(
        flat_input(padded), search, fixed, flat(result), work=work, title="non-local means"
    )
    return result


@twin()
def denoise_nl_means(
    image: ArrayLike,
    patch_size: int = 7,
    patch_distance: int = 11,
    h: float = 0.1,
    fast_mode: bool = True,
    sigma: float = 0.0,
    *,
    preserve_range: bool = False,
    channel_axis: int | None = None,
) -> Array:
    """Denoise by averaging the pixels whose surroundings look alike.

    A drop-in replacement for :func:`skimage.restoration.denoise_nl_means`.

    Parameters
    ----------
    image : array_like
        A 2-D or 3-D image, with or without channels.
    patch_size : int
        The side of the patches that are compared. The cost hardly depends on it.
    patch_distance : int
        How far to search along each axis.
    h : float
        The difference in value at which patches stop counting. A larger one smooths more.
    fast_mode : bool
        Give all pixels of a patch the same weight. Without it, the original does the work.
    sigma : float
        The standard deviation of the noise, which is taken off the patches' distances.
    preserve_range : bool
        Keep the values of an integer image. By default its type's largest value becomes 1.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.

    Returns
    -------
    ndarray
        The denoised image, in floats, without its axes of length 1.

    See Also
    --------
    rfast.adaptive_smooth
    rfast.restoration.denoise_bilateral

    References
    ----------
    .. [1] A. Buades, B. Coll and J.-M. Morel, "A non-local algorithm for image denoising", CVPR,
       2005.

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import restoration
    >>> noisy = np.random.default_rng(0).normal(0.5, 0.05, (40, 40))
    >>> bool(restoration.denoise_nl_means(noisy).std() < 0.01)
    True
    """
    image = arrays.real_numbers(image)
    ndim = len(arrays.spatial_axes(image.ndim, channel_axis))
    half = checks.integer(patch_size, "patch_size", most=4095) // 2
    radius = checks.integer(patch_distance, "patch_distance", most=4095)
    h = checks.real(h, "h")
    sigma = checks.real(sigma, "sigma")
    if not fast_mode:
        originals.fall_back("fast_mode is off")
    if ndim not in (2, 3):
        originals.fall_back(f"the image has {ndim} axes")
    if not half:
        originals.fall_back("a patch is a single pixel")
    if not image.size:
        originals.fall_back("the image is empty")
    if not abs(h) > 1e-100:
        originals.fall_back("the square of h underflows")
    if abs(h) > 1e100:
        originals.fall_back("the square of h overflows")
    if abs(sigma) > 1e100:
        originals.fall_back("the square of sigma overflows")
    if channel_axis is not None and 1 in image.shape:
        originals.fall_back(
            "the original drops axes of length 1, and may then lose the channels' place"
        )
    values = arrays.as_float(image, preserve_range, any_order=True)
    if not arrays.peak_of(values) < 1e100:
        originals.fall_back("the original's running sums spread NaN in a way of their own")
    values = values[..., None] if channel_axis is None else np.moveaxis(values, channel_axis, -1)
    result = _averaged(values, half, radius, h, sigma).squeeze()
    return result if channel_axis is None else np.moveaxis(result, -1, channel_axis)
