"""The twins of `graycomatrix` and `graycoprops`."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.texture.kernels import cooccurrence
from .._core.texture.kernels.cooccurrence import Layout
from .._jit.runtime.memory import flat, flat_input

_NO_TOTALS = np.empty(0, np.int64)
_MEANS = {
    "contrast": cooccurrence.CONTRAST,
    "dissimilarity": cooccurrence.DISSIMILARITY,
    "homogeneity": cooccurrence.HOMOGENEITY,
    "mean": cooccurrence.MEANS,
}
_PROPERTIES = *_MEANS, "ASM", "energy", "variance", "std", "correlation", "entropy"


def _levels_of(image: Array, levels: Any) -> int:
    if image.dtype.kind == "f":
        raise checks.WrongType("image must hold integers; divide it into levels first")
    if image.dtype.kind not in "iu":
        originals.fall_back(f"the image has the type {image.dtype}")
    if levels is None and image.itemsize > 1:
        raise checks.InvalidArgument(f"levels must be given for an image of {image.dtype}")
    count = 256 if levels is None else checks.integer(levels, "levels")
    if image.max() >= count or (image.dtype.kind == "i" and image.min() < 0):
        raise checks.InvalidArgument(f"image must lie from 0 to levels - 1, which is {count - 1}")
    if count > 1 << 16:
        originals.fall_back("there are over 65,536 levels")
    return count


def _numbers(values: ArrayLike, name: str) -> list[float]:
    array = arrays.real_numbers(values, name)
    if array.ndim != 1 or not array.size:
        raise checks.InvalidArgument(f"{name} must be a list of numbers; got shape {array.shape}")
    numbers: list[float] = array.astype(float).tolist()
    if not sum(map(abs, numbers)) < 1e15:
        originals.fall_back(f"{name} are not finite, or are huge")
    return numbers


def _rounded(x: float) -> int:
    return int(x + math.copysign(0.5, x))


@twin()
def graycomatrix(
    image: Array,
    distances: ArrayLike,
    angles: ArrayLike,
    levels: int | None = None,
    symmetric: bool = False,
    normed: bool = False,
) -> Array:
    """Count how often each pair of grey levels occurs at given offsets.

    A drop-in replacement for :func:`skimage.feature.graycomatrix`.

    Parameters
    ----------
    image : ndarray
        A 2-D image of integers, from 0 to ``levels - 1``.
    distances : array_like
        The lengths of the offsets, in pixels.
    angles : array_like
        Their directions, in radians from the right towards the bottom.
    levels : int, optional
        The number of grey levels. It is 256 by default, and wider types than 8 bits need it.
    symmetric : bool
        Whether to count each pair in both directions.
    normed : bool
        Whether to divide each matrix by its sum.

    Returns
    -------
    ndarray
        The counts in uint32, or their shares in float64. The axes are the first pixel's level, the
        second pixel's, the distance and the angle.

    See Also
    --------
    graycoprops, local_binary_pattern

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> feature.graycomatrix(np.array([[0, 1, 1, 1]]), [1], [0], levels=2)[:, :, 0, 0]
    array([[0, 1],
           [0, 2]], dtype=uint32)
    """
    image = np.asarray(image)
    if image.ndim != 2 or not image.size:
        raise checks.InvalidArgument(f"image must be 2-D, and not empty; got shape {image.shape}")
    lengths = _numbers(distances, "distances")
    turns = _numbers(angles, "angles")
    levels = _levels_of(image, levels)
    image = arrays.as_c_contiguous(image, np.uint8 if levels <= 256 else np.uint16).view()
    image.setflags(write=False)
    steps = [(_rounded(math.sin(a) * d), _rounded(math.cos(a) * d)) for d in lengths for a in turns]
    rows, columns = image.shape
    directions = 2 if symmetric else 1
    pairs = [max(rows - abs(down), 0) * max(columns - abs(across), 0) for down, across in steps]
    totals = directions * np.array(pairs)
    offsets = np.array(steps)
    shape = levels, levels, len(lengths), len(turns)

    if image.size < levels**2 // 4:  # most cells stay 0, so no pass may go over all of them
        result = np.zeros(shape, float if normed else np.uint32)
        layout = Layout(levels * len(steps), len(steps), 1)
        divisors = totals if normed else _NO_TOTALS
        cooccurrence.count_pairs(image, offsets, layout, directions, divisors, flat(result), work=0)
        return result

    # Each thread counts in matrices of its own.
    counts = np.zeros((len(steps), levels, levels), np.uint32)
    layout = Layout(levels, 1, levels**2)
    cooccurrence.count_pairs(image, offsets, layout, 1, _NO_TOTALS, flat(counts), work=sum(pairs))
    if symmetric:
        counts = counts + counts.transpose(0, 2, 1)
    matrices = counts / np.maximum(totals, 1)[:, None, None] if normed else counts
    return np.stack(list(matrices), axis=-1).reshape(shape)


def _weighed(cells: Array, kind: int, centres: Array | None = None) -> tuple[Array, Array]:
    """Return each matrix's total, which is 1 for an empty one, and its three sums over that."""
    levels, _, count = cells.shape
    sums = np.empty((cooccurrence.SUMS, count))
    centres = np.zeros((2, count)) if centres is None else centres
    cooccurrence.weigh(flat_input(cells), levels, kind, centres, sums, work=0)
    totals, *_, negatives = sums.tolist()
    if any(negatives) or not all(total == 0 or 1e-100 < total < 1e100 for total in totals):
        originals.fall_back("a matrix has negative, huge or tiny values, or NaN")
    divisors = np.array([total or 1.0 for total in totals])
    return divisors, sums[1:4] / divisors


def _covariances(cells: Array) -> tuple[Array, Array]:
    """Return the variances of the two levels, and their covariance."""
    means = _weighed(cells, cooccurrence.MEANS)[1][:2]
    centres = means.round()  # so that a constant level has a variance of exactly 0
    spreads = _weighed(cells, cooccurrence.SPREADS, centres)[1]
    if ((spreads[:2] > 0) & (spreads[:2] < 1e-10)).any():
        originals.fall_back("a variance is as small as its rounding")
    shifts = (means - centres) * (spreads[:2] > 0)
    return spreads[:2] - shifts**2, spreads[2] - shifts[0] * shifts[1]


def _correlation(cells: Array) -> Array:
    variances, covariance = _covariances(cells)
    if ((variances[0] == 0) != (variances[1] == 0)).any():
        originals.fall_back("one level of the pairs is constant, so rounding decides the result")
    scale = np.sqrt(variances[0] * variances[1])
    return np.divide(covariance, scale, out=np.ones_like(scale), where=scale > 0)


def _entropy(cells: Array) -> Array:
    totals, _ = _weighed(cells, cooccurrence.SQUARES)
    is_used = cells.reshape(-1) != 0
    if 8 * np.count_nonzero(is_used) > cells.size:
        shares = cells.reshape(len(cells), -1) / np.tile(totals, len(cells))
        terms = np.einsum("ij,ij->j", shares, np.log(np.maximum(shares, 1e-300)))
        return 0 - terms.reshape(len(cells), -1).sum(axis=0)
    (used,) = is_used.nonzero()
    matrix = used % len(totals)
    shares = cells.reshape(-1)[used] / totals[matrix]
    return 0.0 - np.bincount(matrix, shares * np.log(np.maximum(shares, 1e-300)), len(totals))


@twin()
def graycoprops(P: Array, prop: str = "contrast") -> Array:
    """Describe each co-occurrence matrix by one number.

    A drop-in replacement for :func:`skimage.feature.graycoprops`, which has the formulas.

    Parameters
    ----------
    P : ndarray
        Matrices as `graycomatrix` returns them. Each is divided by its sum first.
    prop : str
        One of ``"contrast"``, ``"dissimilarity"``, ``"homogeneity"``, ``"ASM"``, ``"energy"``,
        ``"correlation"``, ``"mean"``, ``"variance"``, ``"std"`` and ``"entropy"``.

    Returns
    -------
    ndarray
        The property for each distance and angle.

    See Also
    --------
    graycomatrix

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> matrices = feature.graycomatrix(np.array([[0, 2, 2]]), [1], [0], levels=3)
    >>> feature.graycoprops(matrices, "contrast")
    array([[2.]])
    """
    if not isinstance(P, np.ndarray):
        originals.fall_back("the matrices are not an array")
    if P.ndim != 4 or P.shape[0] != P.shape[1] or not P.size:
        raise checks.InvalidArgument(
            f"P must have the shape (levels, levels, distances, angles); got {P.shape}"
        )
    checks.one_of(prop, "prop", _PROPERTIES)
    cells = arrays.real_numbers(P, "P").reshape(len(P), len(P), -1)
    cells = arrays.as_c_contiguous(cells, np.uint32 if cells.dtype == np.uint32 else float)
    if prop in _MEANS:
        values = _weighed(cells, _MEANS[prop])[1][0]
    elif prop in ("ASM", "energy"):
        totals, squares = _weighed(cells, cooccurrence.SQUARES)
        values = squares[0] / totals
    elif prop in ("variance", "std"):
        values = _covariances(cells)[0][0]
    else:
        values = _correlation(cells) if prop == "correlation" else _entropy(cells)
    return (np.sqrt(values) if prop in ("energy", "std") else values).reshape(P.shape[2:])
