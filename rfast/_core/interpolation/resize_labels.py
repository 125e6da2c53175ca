"""Resizes labels, and the scores from which they come."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._arrays import arrays, dtypes
from ..._arrays.arrays import Array
from ..._arrays.missing import observed, with_mask
from ..._arrays.outputs import check_size
from ..._compat import checks
from ..._jit.runtime.memory import flat, flat_input
from ..gaussian.arguments import twin_gaussians
from ..gaussian.blur import blur
from ..labels.measures import bounding_boxes, present
from .kernels import votes

_READ_AS: dict[Any, Any] = {np.bool_: np.uint8, np.float16: np.float32, np.longdouble: np.float64}
_TIE = 1e-8  # blurred masks that differ by less are equal but for rounding
_NUDGE = 1e-6  # pixels; so small a shift settles only ties
_NUDGED_TIE = 1e-12
_NO_RECORDS = np.empty(0)


def _checked_shape(given: Any, shape: tuple[int, ...]) -> tuple[int, ...]:
    checks.check_plain(given, "output_shape")
    if not shape or np.shape(given) != (len(shape),):
        raise checks.InvalidArgument(f"output_shape must have a size for each of {len(shape)} axes")
    wanted = tuple(checks.integer(size, "output_shape") for size in given)
    check_size(wanted)
    if math.prod(wanted) and not math.prod(shape):
        raise checks.InvalidArgument(
            f"an empty image of shape {shape} cannot be resized to {wanted}"
        )
    return wanted


def _line(old: int, new: int, first: int, stop: int) -> tuple[Array, Array, Array]:
    """Return the outputs that need only these inputs, and each one's two samples and weights."""
    places = ((2 * np.arange(new) + 1) * old - new).clip(0, 2 * new * (old - 1))
    lefts, rests = np.divmod(places, 2 * new)
    samples = np.stack([lefts, lefts + (rests > 0)], axis=1)
    weights = np.stack([2 * new - rests, rests], axis=1).astype(float)
    weights[rests == 0] = new  # a weight of 0 would turn infinity into NaN
    outputs = np.flatnonzero((samples[:, 0] >= first) & (samples[:, 1] < stop))
    return outputs, samples[outputs] - first, weights[outputs]


def _taps(
    old: Sequence[int], new: Sequence[int], box: Any = None, nudge: float = 0
) -> votes.VoteWeights:
    """Return the taps of a resizing. With a `box`, the input is only that part of the image.

    A `nudge` moves the outputs a little toward the first pixel, and by less along each later axis.
    """
    box = [(0, size) for size in old] if box is None else box.tolist()
    rows = np.zeros((1, 1), np.int64)
    products = np.ones((1, 1))
    starts = np.zeros(1, np.int64)
    for axis, (first, stop) in enumerate(box):
        outputs, samples, weights = _line(old[axis], new[axis], first, stop)
        weights += nudge * 0.618**axis * new[axis] * np.array([1, -1])
        if axis == len(box) - 1:
            break
        shape = len(rows) * len(outputs), 2 * rows.shape[1]
        rows = (rows[:, None, :, None] * (stop - first) + samples[:, None]).reshape(shape)
        products = (products[:, None, :, None] * weights[:, None]).reshape(shape)
        starts = np.add.outer(starts * new[axis], outputs).ravel()
    columns = (*samples.T.astype(np.int32, order="C"), *weights.T.copy())
    starts = starts * new[-1] + outputs[:1].sum()
    return votes.VoteWeights(rows * (stop - first), products, *columns, starts)  # type: ignore[call-arg]


def _smoothed(labels: Array, shape: tuple[int, ...], sigmas: Array, by_position: bool) -> Array:
    """Blur each label's mask within its own box, and let the masks compete in turn."""
    whole = (
        labels.astype(np.int64)
        if labels.dtype.type in dtypes.FLOATS | {np.uint64, np.ulonglong}
        else labels
    )
    if whole is not labels and not np.array_equal(whole.astype(labels.dtype), labels):
        raise checks.InvalidArgument("with sigma, the labels must be whole numbers")
    index = present(whole)
    index = index[np.argsort(index.astype(labels.dtype))]
    halos = np.minimum(4 * sigmas + 2.5, labels.shape).astype(np.int64)[:, None] * [-1, 1]
    boxes = (bounding_boxes(whole, index) + halos).clip(0, np.array(labels.shape)[:, None])
    gaussians = twin_gaussians(labels.ndim, tuple(sigmas.tolist()), "nearest", "auto")
    records = np.zeros(math.prod(shape))
    winners = np.zeros(math.prod(shape), np.int32)
    slack = (_NUDGED_TIE if by_position else _TIE) * math.prod(2.0 * size for size in shape)
    for k, box in enumerate(boxes):
        mask = whole[tuple(map(slice, *box.T))] == index[k]
        scores = blur(mask.astype(float), gaussians)
        taps = _taps(labels.shape, shape, box, _NUDGE if by_position else 0)
        work = len(taps.starts) * len(taps.lefts)
        source = flat_input(scores), 1, mask.shape[-1]
        votes.pick_highest(*source, taps, k, slack, records, winners, work=work)
    return index.astype(labels.dtype)[winners].reshape(shape)


def resize_labels(
    labels: ArrayLike,
    output_shape: Sequence[int],
    *,
    sigma: ArrayLike = 0,
    spacing: ArrayLike | None = None,
    ties: str = "smallest",
) -> Array:
    """Resize an image of labels with smooth outlines, and invent no label.

    Each pixel gets the label whose mask is largest there, once it is resized linearly as
    ``transform.resize`` does with ``mode="edge"`` and no anti-aliasing.
    Without `sigma`, the cost does not depend on the number of labels.

    Parameters
    ----------
    labels : array_like
        An n-D image of labels, of any real type. The background is a label like any other.
    output_shape : sequence of int
        The new size along each axis.
    sigma : float or sequence of float
        First blur each mask by a Gaussian of so many input pixels, which smooths the outlines.
    spacing : float or sequence of float, optional
        The size of a voxel of the input along each axis. `sigma` is then in its units.
    ties : {"smallest", "unbiased"}
        Which of two equal masks wins: the smaller label, or the one that lies toward the first
        pixel. Halving a size makes many ties, and the background would win them all, so that
        objects shrink. With ``"unbiased"`` no label gains on average.

    Returns
    -------
    ndarray
        The labels, in their own type.

    See Also
    --------
    rfast.resize_argmax
    rfast.transform.resize

    Examples
    --------
    >>> import rfast
    >>> rfast.resize_labels([1, 9, 4], (6,))
    array([1, 1, 9, 9, 4, 4])
    """
    given = arrays.numeric(labels, "labels")
    shape = _checked_shape(output_shape, given.shape)
    by_position = checks.one_of(ties, "ties", ("smallest", "unbiased")) == "unbiased"
    sigmas = np.divide(
        checks.scales(sigma, "sigma", given.ndim), checks.spacing(spacing, given.ndim)
    )
    if arrays.has_nan(given) or checks.mask_of(labels) is not None:
        raise checks.InvalidArgument(
            "labels has NaN or masked pixels; give them a label of their own"
        )
    if not math.prod(shape):
        return np.empty(shape, given.dtype)
    kind = _READ_AS.get(given.dtype.type, given.dtype)
    source = arrays.as_c_contiguous(given, kind)
    if sigmas.any():
        return _smoothed(source, shape, sigmas, by_position).astype(given.dtype, copy=False)
    result = np.empty(shape, kind)
    taps = _taps(source.shape, shape)
    votes.vote(
        flat_input(source), source.shape[-1], taps, by_position, flat(result), work=result.size
    )
    return result.astype(given.dtype, copy=False)


def resize_argmax(
    scores: ArrayLike, output_shape: Sequence[int], *, channel_axis: int = 0
) -> Array:
    """Resize a network's scores linearly, and return the best class at each pixel.

    The grid is that of :func:`resize_labels`. The scores are never held at the new size.

    Parameters
    ----------
    scores : array_like
        A score for each class at each pixel. NaN and masked scores never win.
    output_shape : sequence of int
        The new size along each axis but that of the classes.
    channel_axis : int
        The axis of colours or other channels, which here are the classes.

    Returns
    -------
    ndarray
        The number of the best class, and the first of a tie. Its type is the smallest unsigned one
        that holds every class.

    See Also
    --------
    rfast.resize_labels

    Examples
    --------
    >>> import rfast
    >>> rfast.resize_argmax([[1.0, 0.0], [0.0, 4.0]], (4,))
    array([0, 1, 1, 1], dtype=uint8)
    """
    axis = checks.integer(channel_axis, "channel_axis", least=-64)
    planes = arrays.channels_first(with_mask(scores, "scores"), axis)
    shape = _checked_shape(output_shape, planes.shape[1:])
    if not len(planes):
        raise checks.InvalidArgument("scores has no classes along its channel_axis")
    result = np.empty(shape, np.min_scalar_type(len(planes) - 1))
    if result.size:
        source = flat_input(observed(planes, True)), len(planes), planes.shape[-1]
        rules = _taps(planes.shape[1:], shape), 0, 0.0, _NO_RECORDS
        work = result.size * len(planes) // 2
        votes.pick_highest(*source, *rules, flat(result), work=work, title="resizing")
    return result
