"""The twins of the blob finders. They hold three scales at a time."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._conventions import arrays, checks, twins
from .._conventions.arrays import Array
from .._kernels import pointwise
from .._kernels.memory import frozen
from .._kernels.peaks import mark_peaks
from .._kernels.survey import survey
from ..gaussian.engine import Gaussian, differentiated
from ..gaussian.twins import correct_coarse_axes, twin_blur, twin_gaussians
from ._pruning import survivors

_RANKS = range(1, 9)


class _Rules(NamedTuple):
    """Which maxima count as blobs."""

    threshold: float | None
    relative: float | None
    overlap: float
    border: tuple[int, ...]
    sizes: tuple[float, ...]


def _rules(
    ndim: int, threshold: Any, relative: Any, overlap: Any, border: Any, spacing: Any
) -> _Rules:
    if not isinstance(border, tuple | int):
        raise checks.Refusal(f"exclude_border must be an int or a tuple of ints; got {border!r}")
    widths = checks.each(border, "exclude_border", ndim)
    return _Rules(
        None if threshold is None else checks.real(threshold, "threshold"),
        None if relative is None else checks.real(relative, "threshold_rel"),
        checks.real(overlap, "overlap"),
        tuple(checks.integer(width, "exclude_border") for width in widths),
        checks.spacing(spacing, ndim),
    )


def _sigma_range(image: Array, low: Any, high: Any, positive: bool) -> list[Array]:
    """Return both ends for each axis, in the precision that the original gives them."""
    dtype = arrays.float_type(image.dtype)
    return [
        np.array(checks.scales(sigma, name, image.ndim, positive=positive), dtype)
        for sigma, name in ((low, "min_sigma"), (high, "max_sigma"))
    ]


def _peaks(responses: Iterable[Array], rules: _Rules) -> tuple[Array, Array]:
    """Return the flat index and the scale of each maximum, strongest first."""
    found, lowest, highest, total = [], math.inf, -math.inf, 0
    floor = -math.inf if rules.threshold is None else rules.threshold
    below, level, marks = None, None, None
    for scale, above in enumerate(itertools.chain(responses, [None]), -1):
        if above is not None and (rules.threshold is None or rules.relative is not None):
            low, high, *_ = survey(above)
            lowest, highest = min(lowest, low), max(highest, high)
            if rules.relative is not None and rules.relative >= 0:
                floor = max(floor, rules.relative * highest)
        if level is not None:
            marks = np.zeros(level.size, bool) if marks is None else marks
            three = [frozen(level if a is None else a) for a in (below, level, above)]
            rows, columns = (1, *level.shape)[-2:]
            volume = level.size // (rows * columns), rows, columns
            mark_peaks(level.size // 2, *three, np.array(level.shape), volume, floor, marks)
            pixels = np.flatnonzero(marks)
            marks[pixels], total = False, total + level.size
            found.append((pixels, np.full(len(pixels), scale), three[1][pixels]))
        below, level = level, above

    pixels, scales, values = (np.concatenate(column) for column in zip(*found, strict=True))
    floor = lowest if rules.threshold is None else rules.threshold
    if rules.relative is not None:
        floor = max(floor, rules.relative * highest)
    order = np.lexsort((scales, pixels, -values))
    # Where every sample is a maximum the response is flat, and none counts.
    order = order[(values[order] > floor) & (len(values) < total or total == 1)]
    return pixels[order], scales[order]


def _blobs(image: Array, responses: Iterable[Array], sigmas: Array, rules: _Rules) -> Array:
    pixels, scales = _peaks(responses, rules)
    centres = np.stack(np.unravel_index(pixels, image.shape), axis=1)
    inside = ((centres >= rules.border) & (centres < np.subtract(image.shape, rules.border))).all(1)
    if not inside.any():
        return np.empty((0, image.ndim + sigmas.shape[1]))
    blobs = np.hstack([centres[inside].astype(image.dtype), sigmas[scales[inside]]])
    positions, widths = blobs[:, : image.ndim] * rules.sizes, blobs[:, image.ndim :]
    return blobs[survivors(positions, widths, rules.overlap)]


def _laplacians(
    image: Array, scales: list[tuple[Gaussian, ...]], sigmas: Array, sizes: tuple[float, ...]
) -> Iterator[Array]:
    """Yield each scale's response. It is overwritten three scales later."""
    term, *totals = (np.empty_like(image) for _ in range(4))
    for gaussians, sigma, total in zip(scales, sigmas, itertools.cycle(totals), strict=False):
        gain = -(np.mean(sigma) ** 2)
        twin_blur(image, differentiated(gaussians, 0, 2, sizes[0]), target=total)
        for axis in range(1, image.ndim):
            twin_blur(image, differentiated(gaussians, axis, 2, sizes[axis]), target=term)
            pointwise.add(total, term, total, gain=gain if axis == image.ndim - 1 else 1)
        yield total if image.ndim > 1 else np.multiply(total, gain, out=total)


def blob_log(
    image: ArrayLike,
    min_sigma: ArrayLike = 1,
    max_sigma: ArrayLike = 50,
    num_sigma: int = 10,
    threshold: float | None = 0.2,
    overlap: float = 0.5,
    log_scale: bool = False,
    *,
    threshold_rel: float | None = None,
    exclude_border: int | tuple[int, ...] = False,
    spacing: ArrayLike | None = None,
    method: str = "auto",
) -> Array:
    """Find bright blobs by the Laplacian, as :func:`skimage.feature.blob_log` does.

    Parameters
    ----------
    image, min_sigma, max_sigma, num_sigma, threshold, overlap, log_scale
        As in the original.
    threshold_rel, exclude_border
        As in the original.
    spacing : float or sequence of float, optional
        The size of a voxel. Sigmas, given and returned, are then in its units.
        Positions stay array indices.
    method : str
        As in :func:`rfast.filters.gaussian`. ``"auto"`` keeps SciPy's window
        up to sigma 64, and so the original's blobs.

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> row, column = np.mgrid[:64, :64]
    >>> spot = np.exp(-((row - 20) ** 2 + (column - 40) ** 2) / (2 * 4**2))
    >>> feature.blob_log(spot, 1, 10)
    array([[20., 40.,  4.]])
    """
    image = twins.image_of_rank(image, _RANKS)
    low, high = _sigma_range(image, min_sigma, max_sigma, positive=bool(log_scale))
    count = checks.integer(num_sigma, "num_sigma", least=1)
    sigmas = (
        np.logspace(np.log10(low), np.log10(high), count)
        if log_scale
        else np.linspace(low, high, count)
    )
    rules = _rules(image.ndim, threshold, threshold_rel, overlap, exclude_border, spacing)
    scales = [
        twin_gaussians(image.ndim, sigma, "reflect", method, spacing=spacing, faithful=True)
        for sigma in sigmas
    ]
    scales = [correct_coarse_axes(gaussians, spacing) for gaussians in scales]
    values, round_blobs = arrays.as_float(image), np.ndim(min_sigma) == np.ndim(max_sigma) == 0
    responses = _laplacians(values, scales, sigmas, rules.sizes)
    return _blobs(values, responses, sigmas[:, :1] if round_blobs else sigmas, rules)


def _differences(image: Array, scales: list[tuple[Gaussian, ...]], gain: float) -> Iterator[Array]:
    """Yield each scale's response. It is overwritten three scales later."""
    buffers = itertools.cycle([np.empty_like(image) for _ in range(4)])
    blurs = (twin_blur(image, gaussians, target=next(buffers)) for gaussians in scales)
    for fine, coarse in itertools.pairwise(blurs):
        yield pointwise.add(fine, coarse, fine, sign=-1, gain=gain)


def blob_dog(
    image: ArrayLike,
    min_sigma: ArrayLike = 1,
    max_sigma: ArrayLike = 50,
    sigma_ratio: float = 1.6,
    threshold: float | None = 0.5,
    overlap: float = 0.5,
    *,
    threshold_rel: float | None = None,
    exclude_border: int | tuple[int, ...] = False,
    spacing: ArrayLike | None = None,
    method: str = "auto",
) -> Array:
    """Find bright blobs by differences of Gaussians, as :func:`skimage.feature.blob_dog` does.

    `spacing` and `method` are those of :func:`blob_log`.
    """
    image = twins.image_of_rank(image, _RANKS)
    low, high = _sigma_range(image, min_sigma, max_sigma, positive=True)
    if checks.real(sigma_ratio, "sigma_ratio") <= 1:
        raise checks.Refusal(f"sigma_ratio must be > 1.0; got {sigma_ratio}")
    count = int(np.mean(np.log(high / low) / np.log(sigma_ratio) + 1))
    if count < 1:
        raise checks.Refusal(f"max_sigma must be at least min_sigma; got {max_sigma!r}")
    sigmas = np.array([low * sigma_ratio**k for k in range(count + 1)])
    rules = _rules(image.ndim, threshold, threshold_rel, overlap, exclude_border, spacing)
    scales = [
        twin_gaussians(image.ndim, sigma, "reflect", method, spacing=spacing, faithful=True)
        for sigma in sigmas
    ]
    values, round_blobs = arrays.as_float(image), np.ndim(min_sigma) == np.ndim(max_sigma) == 0
    responses = _differences(values, scales, 1 / (sigma_ratio - 1))
    return _blobs(values, responses, sigmas[:, :1] if round_blobs else sigmas, rules)
