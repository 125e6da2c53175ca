"""The twin of `local_binary_pattern`."""

import math

import numpy as np

from .._arrays import arrays, dtypes
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin, warn_as_original
from .._core.texture.kernels import binary_patterns
from .._jit.runtime.memory import DOUBLES


@twin()
def local_binary_pattern(image: Array, P: int, R: float, method: str = "default") -> Array:
    """Describe the texture at each pixel by which points of a circle round it are not darker.

    A drop-in replacement for :func:`skimage.feature.local_binary_pattern`.

    Parameters
    ----------
    image : ndarray
        A 2-D image, best of integers. Beyond its borders it is 0.
    P : int
        The number of points on the circle.
    R : float
        The circle's radius.
    method : {"default", "ror", "uniform", "nri_uniform", "var"}
        The pattern's bits; their least rotation; the number of ones if they are contiguous; a
        number for each such pattern; or the variance of the points.

    Returns
    -------
    ndarray
        The descriptor of each pixel, in float64.

    See Also
    --------
    rfast.filters.gabor, rfast.filters.rank.entropy

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> feature.local_binary_pattern(np.array([[1, 5, 3]]), 4, 1)
    array([[1., 0., 4.]])
    """
    image = arrays.real_numbers(image)
    if image.ndim != 2 or not image.size:
        raise checks.InvalidArgument(f"image must be 2-D, and not empty; got shape {image.shape}")
    if not (isinstance(P, int | np.integer) and 0 < P <= 31):
        originals.fall_back("P is not an integer from 1 to 31")
    if not 0 < R < min(max(image.shape), 999):
        originals.fall_back("R is out of range")
    if not (isinstance(method, str) and method.lower() in binary_patterns.METHODS):
        originals.fall_back("the method is unknown")
    if originals.scipy_fuses():
        originals.fall_back(
            "this build of scikit-image may round otherwise, and the last bit decides"
        )
    if image.dtype.kind == "f":
        originals.fall_back_unless_below(1e150, arrays.peak_of(arrays.numeric(image)))
        message = "in floats, tiny differences decide a pattern; integers are more robust"
        warn_as_original(
            "feature.local_binary_pattern", message, UserWarning, np.ones((1, 1)), 1, 1
        )
    angles = 2 * np.pi * np.arange(P, dtype=float) / P
    offsets = np.round(np.stack([-float(R) * np.sin(angles), float(R) * np.cos(angles)], 1), 5)
    halo = math.ceil(R) + 1
    rows, pitch = np.add(image.shape, 2 * halo).tolist()
    kind = image.dtype.type if image.dtype.type in dtypes.COMMON else float
    padded = np.zeros(rows * pitch + len(DOUBLES), kind)
    padded[: rows * pitch].reshape(rows, pitch)[halo:-halo, halo:-halo] = image
    result = np.empty(image.shape)
    rule = offsets, binary_patterns.METHODS.index(method.lower())
    binary_patterns.describe(padded, pitch, halo, *rule, result, work=image.size * int(P) // 4)
    return result
