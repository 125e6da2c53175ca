"""The twin of `match_template`."""

import math
from typing import Any

import numpy as np

from .._conventions import arrays, checks, originals
from .._conventions.arrays import Array
from .._conventions.twins import twin
from .._engine.windows import fourier
from .._kernels.patterns import running

_MODES = "constant", "edge", "reflect", "symmetric", "wrap"


def _window_sums(padded: Array, runs: list[running.Run]) -> Array:
    """Sum along each axis in turn. All but the first work in place."""
    sums = np.empty((runs[0].count, *padded.shape[1:]), padded.dtype)
    for axis, run in enumerate(runs):
        source, target = (
            array.reshape(math.prod(array.shape[:axis]), array.shape[axis], -1)
            for array in (sums if axis else padded, sums)
        )
        running.window_sums(source, run, target, work=source.size // 2)
    return sums[tuple(slice(run.count) for run in runs)]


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
    if not (image.ndim == template.ndim in (2, 3) and template.size and mode in _MODES):
        originals.use("the images' axes or the mode are unusual")
    if np.less(image.shape, template.shape).any():
        raise checks.Refusal(f"a template of {template.shape} does not fit in {image.shape}")
    if np.ndim(constant_values) or not arrays.peak_of(image) + arrays.peak_of(template) < 1e15:
        originals.use("an image has NaN or huge values, or there are several constants")
    dtype = arrays.float_type(image.dtype)
    sides = template.shape
    options: Any = {"constant_values": constant_values} if mode == "constant" else {}
    margins = [(side, side) for side in sides]
    padded = np.pad(arrays.clean(image, dtype), margins, mode, **options)  # type: ignore
    runs = [
        running.Run(
            side, *((side - 1) // 2, size) if pad_input else (side - 1, size - side + 1), False
        )
        for size, side in zip(image.shape, sides, strict=True)
    ]
    sums = _window_sums(padded, runs)
    squares = _window_sums(padded, [runs[0]._replace(squares=True), *runs[1:]])
    if pad_input:
        image = padded[tuple(slice(r.first + 1, r.first + r.count + r.side) for r in runs)]
    del padded
    mean = template.mean()
    scatter = np.sum((template - mean) ** 2)

    def take(place: fourier.Place, products: Array) -> None:
        """Put the scores where the squares were."""
        spread = squares[place] - sums[place] ** 2 / template.size
        spread *= scatter
        np.sqrt(spread.clip(0, out=spread), out=spread)
        products -= sums[place] * mean
        squares[place] = 0
        np.divide(products, spread, out=squares[place], where=spread > np.finfo(dtype).eps)

    fourier.by_tiles(image, template.astype(np.result_type(dtype, mean)), take)
    return squares
