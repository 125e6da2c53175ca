"""The twin of `match_template`."""

import math
from typing import Any

import numpy as np

from .._arrays import arrays, dtypes
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.box.kernels import running
from .._core.correlation import fourier
from .._core.correlation.kernels import scores
from .._jit.runtime.memory import flat

_MODES = "constant", "edge", "reflect", "symmetric", "wrap"
_FFT_ERROR = 3.0  # in last bits of the largest sum of products that could occur
_BOUNDS = {arrays.FLOAT32: 2e-3, arrays.FLOAT64: 1e-9}


def _window_sums(padded: Array, runs: list[running.Run]) -> Array:
    """Sum along each axis in turn. All but the first work in place, so the sums fill a corner."""
    sums = np.empty((runs[0].count, *padded.shape[1:]), padded.dtype)
    for axis, run in enumerate(runs):
        source, target = (
            array.reshape(math.prod(array.shape[:axis]), array.shape[axis], -1)
            for array in (sums if axis else padded, sums)
        )
        running.window_sums(source, run, target, work=source.size // 2)
    return sums


def _row_starts(array: Array, counts: list[int]) -> Array:
    rows = np.arange(0, array.size, array.shape[-1]).reshape(array.shape[:-1])
    return rows[tuple(map(slice, counts[:-1]))].ravel()


def _least_trusted(peak: float, template: Array, dtype: np.dtype[Any]) -> float:
    """Return the denominator at which the error of the original's FFT reaches a patch's bound."""
    if not originals.patched.get():
        return 0.0
    coarsest = dtype if template.dtype.type not in dtypes.NARROW_FLOATS else arrays.FLOAT32
    error = _FFT_ERROR * float(np.finfo(coarsest).eps) * peak * abs(template.astype(float)).sum()
    return error / _BOUNDS[dtype]


@twin()
def match_template(
    image: Array,
    template: Array,
    pad_input: bool = False,
    mode: str = "constant",
    constant_values: Any = 0,
) -> Array:
    """Return the correlation coefficient of a template with each window of an image.

    A drop-in replacement for :func:`skimage.feature.match_template`.

    Parameters
    ----------
    image : ndarray
        A 2-D or 3-D image.
    template : ndarray
        The pattern to find, which is no larger than the image.
    pad_input : bool
        Give a score at every pixel, for the template's centre. By default there is one for each
        place of its first corner at which it fits within the image.
    mode : str
        How to extend the image beyond its borders, by the names of :func:`numpy.pad`.
    constant_values : float
        The value there when `mode` is ``"constant"``.

    Returns
    -------
    ndarray
        Scores from -1 to 1, and 0 where a window has no variance.

    See Also
    --------
    rfast.feature.peak_local_max, rfast.ndimage.correlate

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import feature
    >>> feature.match_template(np.array([[0, 1, 5, 1]]), np.array([[0, 2]])).round(3)
    array([[ 1.,  1., -1.]])
    """
    image = arrays.numeric(image)
    template = arrays.numeric(template, "template")
    if not image.ndim == template.ndim in (2, 3):
        originals.fall_back(f"the images have {image.ndim} and {template.ndim} axes")
    if not template.size:
        originals.fall_back("the template is empty")
    if mode not in _MODES:
        originals.fall_back(f"the mode is {mode!r}")
    if np.less(image.shape, template.shape).any():
        raise checks.InvalidArgument(
            f"a template of {template.shape} does not fit in {image.shape}"
        )
    peak = arrays.peak_of(image)
    if np.ndim(constant_values):
        originals.fall_back("there are several constants")
    originals.fall_back_unless_below(1e15, peak + arrays.peak_of(template))
    dtype = arrays.float_type(image.dtype)
    sides = template.shape
    options: Any = {"constant_values": constant_values} if mode == "constant" else {}
    padded = image = arrays.as_c_contiguous(image, dtype)
    # The original always pads, which changes how its running sums round unless it adds zeros.
    is_padded = pad_input or mode != "constant" or constant_values != 0
    if is_padded:
        padded = np.pad(image, [(side, side) for side in sides], mode, **options)  # type: ignore
    runs = [
        running.Run(side, (side + 1) // 2, size, False)
        if pad_input
        else running.Run(side, side if is_padded else 0, size - side + 1, False)
        for size, side in zip(image.shape, sides, strict=True)
    ]
    if pad_input:
        image = padded[tuple(slice(r.first, r.first + r.count + r.side - 1) for r in runs)]
    products = fourier.inner_sums(image, template)
    del image
    sums = _window_sums(padded, runs)
    squares = _window_sums(padded, [runs[0]._replace(squares=True), *runs[1:]])
    mean = template.mean()
    trusted = _least_trusted(max(peak, abs(constant_values)), template, dtype)
    numbers = template.size, mean, np.sum((template - mean) ** 2), np.finfo(dtype).eps, trusted
    counts = [run.count for run in runs]
    starts = np.stack([_row_starts(sums, counts), _row_starts(products, counts)], 1)
    scores.normalize(
        flat(sums),
        flat(squares),
        starts,
        counts[-1],
        scores.Template(*map(dtype.type, numbers)),
        flat(products),
        work=sums.size // 2,
    )
    result = products[tuple(map(slice, counts))]
    if trusted and arrays.has_nan(result):
        originals.fall_back(
            "the original's rounding decides the score of a window with little contrast"
        )
    return result
