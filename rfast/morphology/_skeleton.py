"""The twins of `skeletonize` and `thin`."""

import functools
import math

import numpy as np

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks
from .._compat.twins import twin
from .._core.morphology.kernels import thinning_2d, thinning_3d
from .._jit.runtime.decorators import REGISTER
from .._jit.runtime.memory import flat

# The patterns of neighbours at which scikit-image 0.26 removes a pixel in its first step, in its
# second, and in both. They differ a little from those of Zhang and Suen's paper.
_FIRST = "03 06 0b 0c 0e 83 86 8f 9f a1 c2 c6 cf e3 e7 f3"
_SECOND = "18 1a 38 3e 3f 60 68 6c 7e b0 c0 e0 f8 f9 fc"
_BOTH = "07 0a 0f 1c 1e 1f 28 3c 70 78 7c 82 87 a0 c1 c3 c7 e1 f0 f1"
_ZHANG = [np.array(list(bytes.fromhex(own + _BOTH))) for own in (_FIRST, _SECOND)]


def _is_removed(pattern: int, turn: int) -> bool:
    """Apply the three conditions of Guo and Hall (1989). Their second step is half a `turn` on."""
    # They number the neighbours anticlockwise from the right.
    x = [pattern >> (3 - turn - k) % 8 & 1 for k in range(9)]
    crossings = sum(not x[k] and (x[k + 1] or x[k + 2]) for k in (0, 2, 4, 6))
    neighbours = min(sum(x[k] | x[k + 1] for k in range(first, 8, 2)) for first in (0, 1))
    return crossings == 1 and 2 <= neighbours <= 3 and not (x[0] and (x[1] or x[2] or not x[7]))


@functools.cache
def _guo_hall() -> list[Array]:
    return [np.array([p for p in range(256) if _is_removed(p, turn)]) for turn in (0, 4)]


def _by_tables(mask: Array, steps: list[Array], most: float = math.inf) -> Array:
    """Take two steps in turn, until nothing changes or both have been taken `most` times."""
    rows, columns = mask.shape
    stride = columns // 64 + 1  # words; each row ends in a zero
    old, new = np.zeros((2, (rows + 2) * stride + 2 + REGISTER // 8), "<u8")
    packed = old[stride + 1 :][: rows * stride].view(np.uint8).reshape(rows, -1)
    packed[:, : (columns + 7) // 8] = np.packbits(mask, axis=1, bitorder="little")
    changed = np.ones(1, bool)
    while changed[0] and most > 0:
        changed[0] = False
        most -= 1
        thinning_2d.thin(old, stride, steps[0], new, changed, work=mask.size // 16)
        thinning_2d.thin(new, stride, steps[1], old, changed, work=mask.size // 16)
    return np.unpackbits(packed, axis=1, count=columns, bitorder="little").view(bool)


def _by_lee(mask: Array) -> Array:
    padded = np.zeros(np.add(mask.shape, 2), np.uint8)
    padded[1:-1, 1:-1, 1:-1] = mask
    plane, row, _ = padded.strides
    voxels = flat(padded)
    marks = np.zeros(voxels.size // REGISTER + 1, np.int64)
    changed = np.ones(1, bool)
    while changed[0]:
        changed[0] = False
        for side in (-row, row, 1, -1, plane, -plane)[: 4 if len(mask) == 1 else 6]:
            thinning_3d.mark(voxels, row, plane, side, marks, work=mask.size // 4)
            thinning_3d.remove(voxels, row, plane, marks, changed, work=0)
    return padded[1:-1, 1:-1, 1:-1].astype(bool)


@twin(of_masks=True)
def skeletonize(image: Array, *, method: str | None = None) -> Array:
    """Thin the objects of a mask to lines that are one pixel wide.

    A drop-in replacement for :func:`skimage.morphology.skeletonize`.

    Parameters
    ----------
    image : ndarray
        A 2-D or 3-D mask. Every value but 0 belongs to an object.
    method : {"zhang", "lee"}, optional
        Zhang and Suen's method is the default in 2-D. Only that of Lee, Kashyap and Chu works in
        3-D.

    Returns
    -------
    ndarray of bool
        The skeleton.

    See Also
    --------
    thin, rfast.ndimage.distance_transform_edt

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import morphology
    >>> bar = np.pad(np.ones((3, 9)), 1)
    >>> int(morphology.skeletonize(bar).sum(axis=0).max())
    1
    """
    mask = arrays.real_numbers(image).astype(bool, copy=False)
    arrays.spatial_shape(mask, None, (2, 3))
    checks.one_of(method, "method", ("lee", None) if mask.ndim == 3 else ("zhang", "lee", None))
    if not mask.size:
        return mask.copy()
    if mask.ndim == 3:
        return _by_lee(mask)
    return _by_lee(mask[None])[0] if method == "lee" else _by_tables(mask, _ZHANG)


@twin()
def thin(image: Array, max_num_iter: int | None = None) -> Array:
    """Peel the objects of a mask layer by layer, and keep them connected (Guo and Hall, 1989).

    A drop-in replacement for :func:`skimage.morphology.thin`.

    Parameters
    ----------
    image : ndarray
        A 2-D mask. Every value but 0 belongs to an object.
    max_num_iter : int, optional
        The most layers to peel. By default, lines of one pixel remain.

    Returns
    -------
    ndarray of bool
        The thinned mask.

    See Also
    --------
    skeletonize

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import morphology
    >>> bar = np.ones((7, 20))
    >>> [int(morphology.thin(bar, layers)[:, 10].sum()) for layers in (1, 2, None)]
    [5, 3, 1]
    """
    mask = arrays.real_numbers(image).astype(bool, copy=False)
    if mask.ndim != 2 or not mask.size:
        raise checks.InvalidArgument(f"image must be 2-D, and not empty; got shape {mask.shape}")
    return _by_tables(mask, _guo_hall(), checks.limit(max_num_iter or math.inf, "max_num_iter"))
