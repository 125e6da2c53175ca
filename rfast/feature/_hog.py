"""The twin of `hog`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import original_of, twin
from .._core.texture.kernels import orientations as kernels
from .._jit.runtime.memory import flat, flat_input

_NORMS = "L1", "L1-sqrt", "L2", "L2-Hys"
_EPSILON = 1e-5  # keeps a flat block at 0
_CLIP = 0.2  # Lowe's limit for one bin, in L2-Hys
Pair = tuple[int, int]


def _pair(value: Any, name: str) -> Pair:
    first, second = value
    return checks.integer(first, name, least=1), checks.integer(second, name, least=1)


def _settle(planes: Array, count: int, magnitudes: Array, bins: Array) -> None:
    """Let NumPy's own functions decide the doubtful pixels, as they do in the original."""
    at = np.flatnonzero(bins == kernels.DOUBTFUL)
    rows, columns = bins.shape
    row, column = np.divmod(at, columns)
    values = planes.reshape(len(planes), -1)
    down, across = (
        values.take(at + step, 1) - values.take(at - step, 1)
        for step in (
            columns * ((row > 0) & (row < rows - 1)),
            (column > 0) & (column < columns - 1),
        )
    )
    strongest = np.hypot(down, across).argmax(axis=0) if len(planes) > 1 else 0
    down, across = (g[strongest, np.arange(len(at))].astype(float) for g in (down, across))
    degrees = np.rad2deg(np.arctan2(down, across)) % 180
    flat(bins)[at] = np.searchsorted(180 / count * np.arange(1, count + 1), degrees, "right")
    flat(magnitudes)[at] = np.sqrt(down * down + across * across)


def _histograms(planes: Array, count: int, cell: Pair) -> Array:
    shape = planes.shape[1:]
    angles = np.pi / count * np.arange(1, count)
    edges = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    magnitudes = np.empty(shape)
    bins = np.empty(shape, np.int32)
    values = flat_input(planes)
    kernels.orient(values, shape, edges, flat(magnitudes), flat(bins), work=planes.size)
    if bins.min() == kernels.DOUBTFUL:
        _settle(planes, count, magnitudes, bins)
    # An angle that rounds up to 180 degrees falls into a further bin, which is dropped.
    totals = np.zeros((shape[0] // cell[0], shape[1] // cell[1], count + 1), np.float32)
    kernels.add_to_cells(magnitudes, bins, cell, totals, work=bins.size)
    return (totals[..., :count] / np.float32(cell[0] * cell[1])).astype(float)


def _normalised(histograms: Array, block: Pair, norm: str) -> Array:
    windows = sliding_window_view(histograms, block, (0, 1))
    blocks = np.moveaxis(windows, 2, -1).copy()
    rows = blocks.reshape(-1, blocks[0, 0].size)

    def to_unit_length() -> None:
        rows[...] *= 1 / np.sqrt(np.einsum("ij,ij->i", rows, rows) + _EPSILON**2)[:, None]

    if norm.startswith("L1"):
        rows *= 1 / (rows.sum(axis=1, keepdims=True) + _EPSILON)
    else:
        to_unit_length()
    if norm == "L1-sqrt":
        np.sqrt(rows, out=rows)
    if norm == "L2-Hys":
        np.minimum(rows, _CLIP, out=rows)
        to_unit_length()
    return blocks


def _picture(histograms: Array, cell: Pair, like: Array) -> Array:
    """Draw a line across each cell for each direction, as bright as its bin."""
    if min(cell) < 2:
        originals.fall_back("a cell is too small to draw in")
    *cells, count = histograms.shape
    radius = min(cell) // 2 - 1
    angles = np.pi * (np.arange(count) + 0.5) / count
    reaches = -radius * np.cos(angles), radius * np.sin(angles)
    ends = []
    for sign in (1, -1):
        for side, length, reach in zip(cell, cells, reaches, strict=True):
            corners = side * np.arange(length)[:, None]
            within = (corners + side // 2 + sign * reach).astype(int) - corners
            if (within != within[0]).any():
                originals.fall_back("rounding draws other lines in some cells")
            ends.append(within[0].tolist())
    picture = np.zeros_like(like)
    tiles = picture[: cells[0] * cell[0], : cells[1] * cell[1]]
    tiles = tiles.reshape(cells[0], cell[0], cells[1], cell[1])
    for k, line in enumerate(zip(*ends, strict=True)):
        ys, xs = original_of("draw.line")(*line)
        tiles[:, ys, :, xs] += histograms[..., k]
    return picture


@twin()
def hog(
    image: Array,
    orientations: int = 9,
    pixels_per_cell: Sequence[int] = (8, 8),
    cells_per_block: Sequence[int] = (3, 3),
    block_norm: str = "L2-Hys",
    visualize: bool = False,
    transform_sqrt: bool = False,
    feature_vector: bool = True,
    *,
    channel_axis: int | None = None,
) -> Any:
    """Describe an image by histograms of its gradients' directions (Dalal and Triggs, 2005).

    A drop-in replacement for :func:`skimage.feature.hog`.

    Parameters
    ----------
    image : ndarray
        A 2-D image, with or without channels.
    orientations : int
        The number of bins from 0 to 180 degrees.
    pixels_per_cell : (int, int)
        The shape of a cell, which has one histogram.
    cells_per_block : (int, int)
        The shape of a block, whose histograms are normalised together. Blocks overlap.
    block_norm : {"L1", "L1-sqrt", "L2", "L2-Hys"}
        The norm. The last limits each bin to 0.2, and normalises again.
    visualize : bool
        Whether to return a picture of the histograms too.
    transform_sqrt : bool
        Whether to take the image's square root first.
    feature_vector : bool
        Whether to flatten the result.
    channel_axis : int, optional
        The axis of colours or other channels. Each pixel uses that with the strongest gradient.

    Returns
    -------
    descriptor : ndarray
        Unless it is flat, its axes are the block's row and column, the cell's, and the bin.
    picture : ndarray
        Only with `visualize`.

    See Also
    --------
    local_binary_pattern, structure_tensor

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> ramp = np.add.outer(np.arange(8.0), np.zeros(8))
    >>> feature.hog(ramp, 3, cells_per_block=(1, 1)).round(3)
    array([0., 1., 0.])
    """
    if not isinstance(image, np.ndarray) or image.ndim < 2:
        originals.fall_back("the image is not an array with rows and columns")
    shape = arrays.spatial_shape(arrays.real_numbers(image), channel_axis, (2,))
    count = checks.integer(orientations, "orientations", least=1)
    cell = _pair(pixels_per_cell, "pixels_per_cell")
    block = _pair(cells_per_block, "cells_per_block")
    checks.one_of(block_norm, "block_norm", _NORMS)
    least = cell[0] * block[0], cell[1] * block[1]
    if shape[0] < least[0] or shape[1] < least[1] or not image.size:
        raise checks.InvalidArgument(f"image must hold a block of {least} pixels; got {shape}")
    dtype = arrays.float_type(image.dtype)
    planes = arrays.as_c_contiguous(arrays.channels_first(image, channel_axis), dtype)
    originals.fall_back_unless_below(1e30, arrays.peak_of(planes))
    if transform_sqrt:
        if planes.min() < 0:
            originals.fall_back("a negative value has no square root")
        planes = np.sqrt(planes)
    histograms = _histograms(planes, count, cell)
    blocks = _normalised(histograms, block, block_norm).astype(dtype, copy=False)
    descriptor = blocks.ravel() if feature_vector else blocks
    return (descriptor, _picture(histograms, cell, planes[0])) if visualize else descriptor
