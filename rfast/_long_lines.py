"""Cuts a few long lines into enough pieces to fill a recursion's vector lanes."""

from collections.abc import Callable

import numpy as np

from ._conventions.arrays import Array

Filter = Callable[..., Array]  # filters along axis 1, into `target` if that is given


def _piece(margin: int) -> int:
    return max(8 * margin, 1000)


def worth_cutting(size: int, margin: int) -> bool:
    """Tell whether a line gives enough pieces, for a filter that reaches `margin` samples."""
    return size > 16 * _piece(margin)


def filter_in_pieces(lines: Array, targets: Array, margin: int, apply: Filter) -> None:
    """Filter (lines, size, channels) into `targets`, which may be the same array.

    Each piece gets false borders, so the samples round every seam are filtered
    again. So are the two ends, joined into one short line with the true borders.
    """
    length, (_, size, channels) = _piece(margin), lines.shape
    whole, pieces = size // length * length, (-1, length, channels)
    seams = np.arange(length, whole, length)[:, None] + np.arange(-2 * margin, 2 * margin)
    tail = size - whole + margin
    for line, result in zip(lines, targets, strict=True):
        mended = apply(line[seams])
        [ends] = apply(np.concatenate([line[: 2 * margin], line[-tail - margin :]])[None])
        apply(line[:whole].reshape(pieces), target=result[:whole].reshape(pieces))
        result[seams[:, margin:-margin]] = mended[:, margin:-margin]
        result[:margin], result[-tail:] = ends[:margin], ends[-tail:]
