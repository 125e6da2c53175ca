"""Cuts a footprint into chords: runs of samples along one axis."""

import numpy as np

from ..._arrays import caches
from ..separable.filters import Array

Chords = list[tuple[int, Array]]  # lengths that are powers of two, and where runs of each begin


def _chords_along(footprint: Array, axis: int) -> tuple[Array, Array]:
    """Return the first sample and the length of each run."""
    edges = np.diff(np.moveaxis(footprint, axis, -1).astype(np.int8), prepend=0, append=0)
    firsts = np.argwhere(edges > 0)
    stops = np.nonzero(edges < 0)[-1]
    return np.insert(firsts[:, :-1], axis, firsts[:, -1], axis=1), stops - firsts[:, -1]


@caches.plan
def _chords(bits: bytes, shape: tuple[int, ...]) -> tuple[int, Chords]:
    """Cover each chord with two equal runs. Return the axis that has the fewest, and those."""
    footprint = np.frombuffer(bits, bool).reshape(shape)
    found = [_chords_along(footprint, axis) for axis in range(len(shape))]
    axis = min(reversed(range(len(shape))), key=lambda a: len(found[a][1]))
    firsts, lengths = found[axis]
    along = np.eye(len(shape), dtype=int)[axis]
    chords = []
    powers = np.where(lengths < 4, 1, 2 ** np.log2(lengths).astype(int))
    for power in np.unique(powers).tolist():
        starts = firsts[powers == power]
        spare = lengths[powers == power, None] - power
        middles = [starts + spare // 2 * along] if power == 1 else []
        chords.append(
            (power, np.unique(np.vstack([starts, starts + spare * along, *middles]), axis=0))
        )
    return axis, chords


def chords_of(footprint: Array) -> tuple[int, Chords]:
    """Return the axis along which a boolean footprint has the fewest chords, and their cover."""
    return _chords(footprint.tobytes(), footprint.shape)
