"""The twins that choose thresholds for a whole image."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import arrays, dtypes
from .._arrays.arrays import Array
from .._arrays.kernels.value_range import value_range
from .._compat import checks, originals
from .._compat.twins import original_of, twin
from .._core.histogram import levels
from .._core.histogram.classes import thresholds_of
from .._core.histogram.kernels import tables
from .._jit.runtime.decorators import REGISTER
from .._jit.runtime.memory import flat_input

Means = Callable[[Any], tuple[Any, Any]]  # of the values up to a level, and of those above it
_BLOCK = 4096


def _extent(image: Any) -> tuple[Array, Any, Any]:
    """Return a dense image, its least value and its greatest."""
    if not isinstance(image, np.ndarray):
        originals.fall_back("the image is not an array")
    if image.dtype.type not in dtypes.NUMBERS:
        originals.fall_back(f"the image has the type {image.dtype}")
    if not image.size:
        originals.fall_back("the image is empty")
    image = arrays.as_dense(arrays.real_numbers(image), image.dtype)
    if image.dtype.kind == "f":
        found = value_range(image)
        originals.fall_back_unless_below(1e30, found.peak if found.finite else np.inf)
        low, high = np.array([found.low, found.high], image.dtype)
    else:
        low, high = image.min(), image.max()
        if int(high) - int(low) > min(1 << 24, np.iinfo(image.dtype).max) or high >= 2**62:
            originals.fall_back("the integers are far apart")
    if low == high:
        originals.fall_back("the image is flat")
    return image, low, high


def _histogram(image: Any, nbins: Any) -> tuple[Array, Array]:
    """Return the counts and the centres of scikit-image's bins."""
    image, low, high = _extent(image)
    if image.dtype.kind != "f":
        return levels.count_levels(image, int(low), int(high)), np.arange(int(low), int(high) + 1)
    if not (isinstance(nbins, int | np.integer) and nbins > 1):
        originals.fall_back("nbins is not a number of bins")
    if not levels.has_wide_bins(np.array([low, high]), int(nbins)):
        originals.fall_back("the bins are as narrow as the values' rounding")
    edges = np.histogram_bin_edges(np.array([low, high]), nbins)
    return levels.count_bins(image, edges), (edges[:-1] + edges[1:]) / 2.0


def _warn_of_colours(image: Array | None) -> None:
    if image is not None and image.ndim > 2 and image.shape[-1] in (3, 4):
        originals.warn(f"an image of shape {image.shape} looks like RGB; convert it to grey first")


@twin()
def threshold_otsu(image: Array | None = None, nbins: int = 256, *, hist: Any = None) -> Any:
    """Return the threshold that leaves the least variance within the two classes (Otsu, 1979).

    A drop-in replacement for :func:`skimage.filters.threshold_otsu`.

    Parameters
    ----------
    image : ndarray
        A grey image.
    nbins : int
        The number of bins for floats. Integers have one for each value.
    hist : ndarray or tuple, optional
        Counts, or counts and the centres of their bins, to use in place of an image.

    Returns
    -------
    number
        The threshold. The foreground is above it.

    See Also
    --------
    threshold_li, threshold_local, threshold_multiotsu

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import filters
    >>> image = np.array([1, 2, 2, 3, 8, 9, 9])
    >>> image > filters.threshold_otsu(image)
    array([False, False, False, False,  True,  True,  True])
    """
    if hist is not None:
        originals.fall_back("the histogram is given")
    hist = _histogram(image, nbins)
    _warn_of_colours(image)
    return original_of("filters.threshold_otsu")(hist=hist)


def _given_histogram(hist: Any) -> tuple[Array, Array]:
    """Return counts and centres, without the empty bins at both ends."""
    counts, centres = hist if isinstance(hist, tuple | list) else (hist, np.arange(hist.size))
    if not (isinstance(counts, np.ndarray) and isinstance(centres, np.ndarray)):
        originals.fall_back("the histogram is not made of arrays")
    if counts.dtype.kind not in "uif" or counts.ndim != 1 or counts.shape != centres.shape:
        originals.fall_back("the histogram is not two rows of numbers")
    if not (counts.min(initial=0) >= 0 and 1e-9 < counts.sum(dtype=float) * len(counts) < 1e18):
        originals.fall_back("the counts are negative, tiny or huge")
    first, last = np.flatnonzero(counts)[[0, -1]]
    return counts[first : last + 1], centres[first : last + 1]


@twin()
def threshold_multiotsu(
    image: Array | None = None, classes: int = 3, nbins: int = 256, *, hist: Any = None
) -> Array:
    """Return the thresholds that leave the least variance within several classes.

    A drop-in replacement for :func:`skimage.filters.threshold_multiotsu`, with the same ties. A
    further class adds little to its time.

    Parameters
    ----------
    image : ndarray
        A grey image.
    classes : int
        The number of classes.
    nbins : int
        The number of bins for floats. Integers have one for each value.
    hist : ndarray or tuple, optional
        Counts, or counts and the centres of their bins, to use in place of an image.

    Returns
    -------
    ndarray
        The rising thresholds, one fewer than the classes.

    See Also
    --------
    threshold_otsu

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import filters
    >>> filters.threshold_multiotsu(np.array([0, 1, 2, 10, 11, 12, 20, 21]))
    array([ 2, 12])
    """
    if not (isinstance(classes, int | np.integer) and classes > 1):
        originals.fall_back("classes is not an integer above 1")
    originals.fall_back_if_patched_and_fused()
    if hist is None:
        counts, centres = _histogram(image, nbins)
        counts = counts / counts.sum()
    else:
        counts, centres = _given_histogram(hist)
    shares = counts.astype(np.float32)
    used = np.flatnonzero(shares)
    if len(used) < classes:
        raise checks.InvalidArgument(
            f"only {len(used)} bins are in use, too few for {classes} classes; ask for fewer "
            "classes, or for more bins"
        )
    _warn_of_colours(image)
    return centres[used[:-1] if len(used) == classes else thresholds_of(shares, int(classes) - 1)]


@twin()
def threshold_yen(image: Array | None = None, nbins: int = 256, *, hist: Any = None) -> Any:
    """Return the threshold of greatest entropic correlation (Yen, Chang and Chang, 1995).

    A drop-in replacement for :func:`skimage.filters.threshold_yen`.

    Parameters
    ----------
    image : ndarray
        A grey image.
    nbins : int
        The number of bins for floats. Integers have one for each value.
    hist : ndarray or tuple, optional
        Counts, or counts and the centres of their bins, to use in place of an image.

    Returns
    -------
    number
        The threshold. The foreground is above it.

    See Also
    --------
    threshold_otsu

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import filters
    >>> image = np.array([1, 2, 2, 3, 8, 9, 9])
    >>> int(filters.threshold_yen(image))
    2
    """
    if hist is not None:
        originals.fall_back("the histogram is given")
    return original_of("filters.threshold_yen")(hist=_histogram(image, nbins))


@twin()
def threshold_triangle(image: Array, nbins: int = 256) -> Any:
    """Return the level at which the histogram's longer tail bends most (Zack and others, 1977).

    A drop-in replacement for :func:`skimage.filters.threshold_triangle`.

    Parameters
    ----------
    image : ndarray
        A grey image.
    nbins : int
        The number of bins for floats. Integers have one for each value.

    Returns
    -------
    number
        The threshold. The foreground is above it.

    See Also
    --------
    threshold_otsu

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import filters
    >>> image = np.array([1, 2, 2, 3, 8, 9, 9])
    >>> image > filters.threshold_triangle(image)
    array([False, False, False, False,  True,  True,  True])
    """
    counts, centres = _histogram(image, nbins)
    peak = np.argmax(counts)
    if 2 * peak < len(counts) - 1:  # the tail must come first
        counts = counts[::-1]
        centres = centres[::-1]
        peak = len(counts) - 1 - peak
    # The distance of each bin from the line that joins the tail's foot to the peak.
    length = np.sqrt(counts[peak] ** 2 + peak**2)
    depths = counts[peak] / length * np.arange(peak) - peak / length * counts[:peak]
    return centres[np.argmax(depths)]


def _means_of_counts(counts: Array) -> Means:
    values = np.arange(len(counts))
    weights = counts.astype(np.float32)

    def means(level: Any) -> Any:
        sides = values <= level, values > level
        return tuple(np.average(values[side], weights=weights[side]) for side in sides)

    return means


def _means_of_sorted(values: Array) -> Means:
    totals = np.add.reduceat(values, np.arange(0, len(values), _BLOCK))

    def means(level: Any) -> Any:
        count = int(np.searchsorted(values, level, "right"))
        block = count // _BLOCK
        below = totals[:block].sum() + values[block * _BLOCK : count].sum()
        above = totals[block + 1 :].sum() + values[count : (block + 1) * _BLOCK].sum()
        return below / count, above / (len(values) - count)

    return means


def _means_in_order(values: Array) -> Means:
    """In float32, only NumPy's own sums of the same lists settle on the same threshold."""
    sides = np.empty((2, len(values) + REGISTER), values.dtype)
    sizes = np.zeros(2, np.int64)

    def means(level: Any) -> Any:
        tables.divide(flat_input(values), np.array([level]), sides, sizes, work=len(values) // 2)
        return sides[1, : sizes[1]].mean(), sides[0, : sizes[0]].mean()

    return means


def _half_gap(ordered: Array) -> Any:
    """Return half the least difference between unequal values."""
    gaps = np.diff(ordered)
    return gaps.min(where=gaps > 0, initial=np.inf) / 2


@twin()
def threshold_li(
    image: Array,
    *,
    tolerance: float | None = None,
    initial_guess: Any = None,
    iter_callback: Callable[[float], Any] | None = None,
) -> Any:
    """Return the threshold of least cross-entropy, by iteration (Li and Tam, 1998).

    A drop-in replacement for :func:`skimage.filters.threshold_li`.

    Parameters
    ----------
    image : ndarray
        A grey image.
    tolerance : float, optional
        Stop at a step this small; by default, half the least difference between two values.
    initial_guess : float or callable, optional
        The first threshold, or a function of the image that gives it. By default, the mean.
    iter_callback : callable, optional
        A function that is called with each threshold in turn.

    Returns
    -------
    number
        The threshold. The foreground is above it.

    See Also
    --------
    threshold_otsu

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import filters
    >>> image = np.array([1, 2, 2, 3, 8, 9, 9])
    >>> image > filters.threshold_li(image)
    array([False, False, False, False,  True,  True,  True])
    """
    if iter_callback is not None or not isinstance(initial_guess, int | float | None):
        originals.fall_back("the program's own function takes part")
    tolerance = tolerance and checks.scale(tolerance, "tolerance")
    image, low, high = _extent(image)
    if image.dtype.kind == "f":
        values = np.subtract(image, low, order="C").ravel()
        level = values.mean()
        if image.dtype == np.float64:
            values.sort()
        means = (_means_of_sorted if image.dtype == np.float64 else _means_in_order)(values)
    else:
        counts = levels.count_levels(image, int(low), int(high))
        level = counts @ np.arange(len(counts)) / image.size
        means = _means_of_counts(counts)
        tolerance = tolerance or 0.5
    if initial_guess is not None:
        level = initial_guess - float(low)
        if not 0 < level < high - low:
            raise checks.InvalidArgument(f"initial_guess must lie between {low} and {high}")
        level = image.dtype.type(level)

    @functools.cache
    def least_step(stride: int) -> Any:
        """A sample's gaps are no smaller than the image's, so most steps need no full sort."""
        sample = values[::stride]
        return _half_gap(sample if image.dtype == np.float64 else np.sort(sample))

    def is_large(step: Any) -> bool:
        if tolerance:
            return step > tolerance
        return step > 0 and (step > least_step(len(values) // _BLOCK + 1) or step > least_step(1))

    while True:  # the first step is always taken
        below, above = means(level)
        if below == 0:
            return level + low
        before, level = level, (below - above) / (np.log(below) - np.log(above))
        if not is_large(abs(level - before)):
            return level + low
