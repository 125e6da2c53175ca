"""The outermost layers of a chunk of labels, which are all that its neighbours need of it."""

import numpy as np

from .._arrays.arrays import Array
from ._grid import Place

_ENDS = {-1: slice(1), 0: slice(None), 1: slice(-1, None)}


def layer(direction: Place) -> tuple[slice, ...]:
    """Return the index of the face, edge or corner that lies in a direction."""
    return tuple(_ENDS[step] for step in direction)


class Faces:
    """Keeps each face as runs of equal labels."""

    def __init__(self, labels: Array) -> None:
        self.shape = labels.shape
        self.dtype = labels.dtype
        self._runs = {}
        for axis in range(labels.ndim):
            for side in (-1, 1):
                face = labels[(slice(None),) * axis + (_ENDS[side],)].ravel()
                starts = np.flatnonzero(np.append(True, face[1:] != face[:-1]))
                lengths = np.diff(starts, append=face.size).astype(np.int32)
                self._runs[axis, side] = face[starts], lengths

    def toward(self, direction: Place) -> Array:
        """Return the labels of the `layer` in a direction."""
        axis = int(np.flatnonzero(direction)[0])
        shape = (*self.shape[:axis], 1, *self.shape[axis + 1 :])
        return np.repeat(*self._runs[axis, direction[axis]]).reshape(shape)[layer(direction)]

    def seen_from(self, direction: Place) -> Array:
        """Return the layer that faces a chunk from which this one lies in a direction."""
        return self.toward(tuple(-step for step in direction))
