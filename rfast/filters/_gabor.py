"""The twin of `gabor`."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dimensions, filtering
from .._arrays.arrays import FLOAT32, Array
from .._arrays.bands import Halo
from .._arrays.borders import extend
from .._arrays.kernels import arithmetic
from .._arrays.kernels.value_range import nears_overflow
from .._arrays.outputs import Output, truncate
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.correlation.gabor import Gabor, design_gabor, design_wave
from .._core.separable import separable
from .._host import threads

_FEW_TAPS = 170  # so many are quicker one by one than by an FFT


def _by_axes(image: Array, g: Gabor, phase: complex, mode: str, cval: float) -> list[Array]:
    """Multiply out phase (cos - i sin) (cos - i sin), with a correlation for each cos and sin."""
    assert g.upright
    parts = [np.zeros_like(image), np.zeros_like(image)]
    single = image.dtype == FLOAT32
    passes = [
        [
            (odd, *design_wave(sigma, radius, rate, odd, size, mode, single))
            for odd in (False, True)[: 1 + (abs(rate) * radius > 1e-13)]
        ]
        for sigma, radius, rate, size in zip(g.upright, g.radii, g.rates, image.shape, strict=True)
    ]
    doubles = originals.patched.get()
    term = np.empty_like(image)
    for odd, across, gain in passes[1]:
        rows = separable.run(image, (separable.Step(1, across, mode, doubles),), cval)
        for other, down, _ in passes[0]:
            separable.run(rows, (separable.Step(0, down, mode, doubles),), cval * gain, term)
            factor = phase * (1, -1j, -1)[odd + other]
            for part, weight in zip(parts, (factor.real, factor.imag), strict=True):
                if weight:
                    arithmetic.add(part, term, part, sign=weight)
    return parts


def _by_fft(image: Array, kernel: Array, mode: str, cval: float) -> list[Array]:
    from scipy import fft, signal

    padded = extend(image.astype(float), [(side // 2,) * 2 for side in kernel.shape], mode, cval)
    level = padded.flat[padded.size // 2]  # an offset would cost digits
    with fft.set_workers(threads.available()):
        result = signal.fftconvolve(padded - level, kernel, "valid") + level * kernel.sum()
    return [part.astype(image.dtype) for part in (result.real, result.imag)]


@twin()
def gabor(
    image: ArrayLike,
    frequency: float,
    theta: float = 0,
    bandwidth: float = 1,
    sigma_x: float | None = None,
    sigma_y: float | None = None,
    n_stds: float = 3,
    offset: float = 0,
    mode: str = "reflect",
    cval: float = 0,
) -> tuple[Array, Array]:
    """Convolve a 2-D image with a wave under a Gaussian envelope.

    A drop-in replacement for :func:`skimage.filters.gabor`.
    A round or upright envelope costs the same at any
    frequency, and an oblique one takes an FFT.

    Parameters
    ----------
    image : array_like
        A 2-D image.
    frequency : float
        Of the wave, in cycles a pixel.
    theta : float
        The direction in which it runs, in radians from a row.
    bandwidth : float
        In octaves. It sets each sigma that is not given.
    sigma_x : float, optional
        The envelope's standard deviation along `theta`.
    sigma_y : float, optional
        The same across `theta`.
    n_stds : float
        End the kernel this many sigmas from its centre.
    offset : float
        The wave's phase at the centre, in radians.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How to extend the image beyond its borders, by SciPy's names.
    cval : float
        The value beyond the borders when `mode` is ``"constant"``.

    Returns
    -------
    real : ndarray
        The response to the cosine. It has the image's type, so convert integers to floats first.
    imaginary : ndarray
        The response to the sine.

    See Also
    --------
    skimage.filters.gabor_kernel
    rfast.gaussian_derivative

    Examples
    --------
    >>> from rfast import filters
    >>> from skimage import data
    >>> real, imaginary = filters.gabor(data.brick() / 255, 0.05, theta=0.3)
    """
    image = np.asarray(image)
    arguments = (frequency, theta, bandwidth, sigma_x, sigma_y, n_stds)
    dimensions.check_rank(image.shape, (2,))
    g = design_gabor(*arguments)
    offset = checks.real(offset, "offset")
    mode, cval = checks.border(mode, cval)
    if image.dtype.kind not in "uif":
        originals.fall_back("the image holds no ordinary real numbers")
    is_small = math.prod(2 * radius + 1 for radius in g.radii) <= _FEW_TAPS
    if not g.upright and is_small:
        originals.fall_back("an FFT would be slower")
    if not g.upright and not math.isfinite(arrays.peak_of(image) + cval):
        originals.fall_back("an FFT would spread NaN everywhere")
    if image.dtype.kind != "f":
        originals.fall_back_if_patched("the last bit decides how the result is truncated")
    if not g.upright:
        originals.fall_back_if_patched("an FFT spreads its rounding errors everywhere")
    if not math.isfinite(cval):
        originals.fall_back_if_patched("cval is not finite")
    originals.fall_back_for_gaps_if_patched(image)

    def compute(values: Array, border: float) -> tuple[Array, ...]:
        if values.dtype == FLOAT32 and nears_overflow(values):
            values = values.astype(float)
        with np.errstate(all="ignore"):
            if g.upright:
                phase = cmath.rect(1 / (2 * np.pi * math.prod(g.sigmas)), offset)
                return tuple(_by_axes(values, g, phase, mode, border))
            from skimage.filters import gabor_kernel

            return tuple(_by_fft(values, gabor_kernel(*arguments, offset), mode, border))

    kind = arrays.float_type(image.dtype)
    halos = [Halo(radius, mode == "wrap") for radius in g.radii]
    scratch = 2 * kind.itemsize if g.upright else 100
    f = filtering.Filter(compute, kind, lambda: halos, scratch, truncate, in_rows=True)
    output = Output(kind if image.dtype.kind == "f" else arrays.native(image.dtype))
    real, imaginary = filtering.apply_to_several(f, image, [output] * 2, cval)
    return real, imaginary
