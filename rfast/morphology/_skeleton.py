"""The twin of `skeletonize`."""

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
_STEPS = [np.array(list(bytes.fromhex(own + _BOTH))) for own in (_FIRST, _SECOND)]


def _by_zhang(mask: Array) -> Array:
    rows, columns = mask.shape
    stride = columns // 64 + 1  # words; each row ends in a zero
    old, new = np.zeros((2, (rows + 2) * stride + 2 + REGISTER // 8), "<u8")
    packed = old[stride + 1 :][: rows * stride].view(np.uint8).reshape(rows, -1)
    packed[:, : (columns + 7) // 8] = np.packbits(mask, axis=1, bitorder="little")
    changed = np.ones(1, bool)
    while changed[0]:
        changed[0] = False
        thinning_2d.thin(old, stride, _STEPS[0], new, changed, work=mask.size // 16)
        thinning_2d.thin(new, stride, _STEPS[1], old, changed, work=mask.size // 16)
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
    rfast.ndimage.distance_transform_edt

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
    return _by_lee(mask[None])[0] if method == "lee" else _by_zhang(mask)
