"""Cuts a few long lines into pieces, which fill the vector lanes and need little scratch."""

from collections.abc import Callable

import numpy as np

from ..._arrays.arrays import Array
from ..._arrays.borders import extend

_BATCH = 1 << 19  # samples that are copied at once
_LANES = 64


def piece_length(halo: int) -> int:
    """Return the outputs of one piece: a multiple of the samples that it needs on each side."""
    return halo * max(12, 1000 // halo)


def filter_in_pieces(
    lines: Array,
    targets: Array,
    halo: int,
    mode: str,
    cval: float,
    apply: Callable[[Array], None],
) -> None:
    """Filter (lines, size, channels) into `targets`, which may be the same array.

    `apply` filters a stack of pieces in place, along axis 1.
    """
    length = piece_length(halo)
    _, size, channels = lines.shape
    batch = length * max(_BATCH // (length * channels), _LANES // channels, 1)
    # The extension draws only on the two ends, so a short line of their indices stands for it.
    ends = extend(np.r_[: halo + 1, size - halo - 1 : size], halo, mode, -1)
    outside = np.r_[ends[:halo], ends[-halo:]]
    for line, target in zip(lines, targets, strict=True):
        before, after = np.split(
            np.where(outside[:, None] < 0, cval, line[outside]).astype(line.dtype), 2
        )
        for first in range(0, size, batch):
            stop = min(first + batch, size)
            count = -(-(stop - first) // length)
            spare = np.zeros((first + count * length - stop, channels), line.dtype)
            ahead = np.concatenate([line[stop : stop + halo], after])[:halo]
            extended = np.concatenate([before, line[first:stop], ahead, spare], dtype=line.dtype)
            before = extended[stop - first : stop - first + halo]
            windows = np.lib.stride_tricks.sliding_window_view(extended, length + 2 * halo, 0)
            pieces = windows[::length].transpose(0, 2, 1).copy()
            apply(pieces)
            whole = (stop - first) // length * length
            results = pieces[:, halo:-halo]
            target[first : first + whole].reshape(-1, length, channels)[...] = results[
                : whole // length
            ]
            target[first + whole : stop] = results[-1, : stop - first - whole]
