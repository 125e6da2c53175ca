"""Correlation by Fourier transforms of tiles, two at a time as real and imaginary parts.

The transforms and SciPy's sums both lie within a known error of the truth. If all numbers that
near round alike, that is SciPy's result. The other pixels, which are usually few, get direct sums.

A spectrum holds bands of `LANES` rows, transposed, so that vectors again lie across the lines.
"""

import math
from typing import Any, NamedTuple

from ...._jit.parallel import parallel
from ...._jit.runtime.decorators import Array, fused, inline, routine
from ...._jit.runtime.memory import DOUBLES, fill, put
from ...._jit.runtime.shares import share
from ...._jit.runtime.simd import (
    absolute,
    buffer,
    convert,
    lane_bits,
    load,
    load_columns,
    max_lanes,
    maximum,
    store_rows,
    sum_lanes,
    width,
    zeros,
)
from ...shared.kernels.tiles import Tiling, locate_row, stage
from .butterflies import ITEM, LANES, invert, read, times_conjugate, transform, write
from .direct import NARROW, ROWS, ShiftedWeights, sum_rows

_LEAST_ERROR = 3e-45  # which leaves a float32 0 in doubt, since it has two signs


class SpectralTiles(NamedTuple):
    """The tiles to correlate, and with what."""

    numbers: Array  # of the tiles, two in a row
    lengths: Array  # of a tile with its halos
    roots: Array  # the cosines and sines of the longest transform
    shifts: Array
    weights: Array  # divided by a tile's size, by which the transforms multiply
    error_per_peak: float
    error_per_norm: float
    through: tuple[Any]  # a number of the type by way of which a sum is converted


@inline
def _transpose(source: Array, at: int, target: Array, to: int) -> None:
    for part in range(0, ITEM, LANES):
        square = load_columns(source, at + part, ITEM, LANES, zeros(DOUBLES))
        store_rows(target, to + part, ITEM, LANES, square)


@fused
def _transform_columns(
    copy: Array, t: Tiling, job: SpectralTiles, line: Array, bands: Array
) -> float:
    """Transform along all axes but the last. Return a bound on the error of the correlation."""
    like = zeros(DOUBLES)
    height, length = job.lengths[-2], job.lengths[-1]
    peaks = like
    squares = like
    for top in range(0, len(bands) // (2 * length), height):
        for left in range(0, length, LANES):
            for y in range(height):
                at = (top + y) * t.pitch + left
                a = load(copy, at, like)
                b = load(copy, t.size + at, like)
                write(line, y * ITEM, (a, b))
                peaks = maximum(peaks, maximum(absolute(a), absolute(b)))
                squares += a * a + b * b
            transform(line, 0, height * ITEM, height, ITEM, job.roots)
            for y in range(0, height, LANES):
                _transpose(line, y * ITEM, bands, 2 * (top + y) * length + left * ITEM)
    step = len(bands)
    for axis in range(len(job.lengths) - 2):
        step = step // job.lengths[axis]
        transform(bands, 0, len(bands), job.lengths[axis], step, job.roots)
    peak = max_lanes(peaks)
    error = job.error_per_peak * peak + job.error_per_norm * math.sqrt(sum_lanes(squares))
    return max(error, _LEAST_ERROR) if peak and job.error_per_peak else 0.0


@inline
def _invert_columns(bands: Array, t: Tiling, job: SpectralTiles, line: Array) -> None:
    """Leave the sums in the squares that they came from."""
    height, length = job.lengths[-2], job.lengths[-1]
    step = len(bands)
    for axis in range(len(job.lengths) - 2):
        step = step // job.lengths[axis]
        invert(bands, 0, len(bands), job.lengths[axis], step, job.roots)
    for top in range(0, len(bands) // (2 * length), height):
        for left in range(0, t.tile[-1], LANES):
            for y in range(0, height, LANES):
                _transpose(bands, 2 * (top + y) * length + left * ITEM, line, y * ITEM)
            invert(line, 0, height * ITEM, height, ITEM, job.roots)
            for y in range(t.tile[-2]):
                write(bands, _place(top + y, left, length), read(line, y * ITEM))


@inline
def _place(row: int, column: int, length: int) -> int:
    within = row & (LANES - 1)
    return 2 * (row - within) * length + (column + within) * ITEM


@routine
def _correlate_pair(
    copy: Array,
    t: Tiling,
    job: SpectralTiles,
    line: Array,
    spectrum: Array,
    bands: Array,
    is_weights: bool,
) -> float:
    """Put the sums into `bands`, and return their error. Or only transform the weights."""
    error = _transform_columns(copy, t, job, line, bands)
    length = job.lengths[-1]
    for start in range(0, len(bands), length * ITEM):
        stop = start + length * ITEM
        transform(bands, start, stop, length, ITEM, job.roots)
        if not is_weights:
            for at in range(start, stop, ITEM):
                write(bands, at, times_conjugate(read(bands, at), read(spectrum, at)))
            invert(bands, start, stop, length, ITEM, job.roots)
    if not is_weights:
        _invert_columns(bands, t, job, line)
    return error


@inline
def _put_if_certain(
    bands: Array, at: int, error: float, job: SpectralTiles, target: Array, to: int, count: int
) -> bool:
    sums = load(bands, at, zeros(DOUBLES)) + 0.0  # as in SciPy, a sum of zeros is not -0
    low = convert(sums - error, job.through)
    put(target, to, convert(low, target), count)
    doubts = lane_bits(low != convert(sums + error, job.through))
    return not doubts & ((1 << min(count, LANES)) - 1)


@routine
def _put_tile(
    bands: Array,
    error: float,
    copy: Array,
    corner: Array,
    t: Tiling,
    job: SpectralTiles,
    taps: ShiftedWeights,
    target: Array,
) -> None:
    narrow = zeros(NARROW)
    stride = t.shape[-1]
    outputs = min(t.tile[-1], stride - corner[-1])
    height = min(t.tile[-2], t.shape[-2] - corner[-2])
    for top in range(0, t.rows, t.tile[-2]):
        at, to = locate_row(t, corner, top)
        first = at // t.pitch
        for y in range(0, height * (to >= 0), ROWS):
            rows = min(ROWS, height - y)
            for j in range(0, outputs, width(narrow)):
                is_certain = True
                for k in range(y, y + rows):
                    for x in range(j, min(j + width(narrow), outputs), LANES):
                        place = _place(first + k, x, job.lengths[-1])
                        is_certain &= _put_if_certain(
                            bands, place, error, job, target, to + k * stride + x, outputs - x
                        )
                if not is_certain:
                    totals = sum_rows(copy, at + y * t.pitch + j, taps, narrow)
                    for k in range(rows):
                        value = convert(convert(totals[k], job.through), target)
                        put(target, to + (y + k) * stride + j, value, outputs - j)


@parallel
def correlate_spectra(
    worker: int,
    workers: int,
    image: Array,
    t: Tiling,
    cval: float,
    job: SpectralTiles,
    taps: ShiftedWeights,
    target: Array,
) -> None:
    """The `taps` are a tall kernel's. They are not needed if the job allows no error."""
    first, stop = share(worker, workers, len(job.numbers))
    if first == stop:
        return
    size = 2
    for length in job.lengths:
        size = size * length
    copy = buffer(2 * t.size + ROWS * t.pitch, 0.0)
    line = buffer(job.lengths[-2] * ITEM, 0.0)
    spectrum = buffer(size, 0.0)
    bands = buffer(size, 0.0)
    axes = len(t.shape)
    corners = buffer(2 * axes, 0)
    fill(copy, 0, len(copy), 0)
    for k in range(len(job.shifts)):
        copy[job.shifts[k]] = job.weights[k]
    _correlate_pair(copy, t, job, line, spectrum, spectrum, True)
    for pair in range(first, stop):
        for part in range(2):
            half = copy[part * t.size :]
            number = job.numbers[pair, part]
            outputs = stage(image, t, None, cval, number, corners[part * axes :], half)
            # What is left of an earlier tile would change the rounding.
            for end in range(job.lengths[-1], t.size * (outputs < t.tile[-1]), t.pitch):
                fill(half, end - t.tile[-1] + outputs, end, 0)
        error = _correlate_pair(copy, t, job, line, spectrum, bands, False)
        for part in range(2):
            corner = corners[part * axes : (part + 1) * axes]
            half = copy[part * t.size :]
            _put_tile(bands[part * LANES :], error, half, corner, t, job, taps, target)
