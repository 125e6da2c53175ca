"""The transform that makes filtering a product, for each periodic border mode."""

import numpy as np

from ..._arrays.arrays import Array
from ..._compat.checks import Modes
from ..._host import threads


def frequencies(size: int, mode: str) -> Array:
    """Return the frequency of each coefficient along an axis, in radians per sample."""
    if mode == "wrap":
        return 2 * np.pi * np.fft.fftfreq(size)
    return np.pi * np.arange(size) / max(size - (mode == "mirror"), 1)


def _along(image: Array, axes: list[int], mode: str, inverse: bool, norm: str | None) -> Array:
    from scipy import fft

    options = {"axes": axes, "norm": norm, "workers": threads.available(), "overwrite_x": True}
    if mode == "wrap":  # Hartley's transform: real, and Fourier's for an even filter
        spectrum = (fft.ifftn if inverse else fft.fftn)(image, **options)
        return spectrum.real + spectrum.imag if inverse else spectrum.real - spectrum.imag
    return (fft.idctn if inverse else fft.dctn)(image, 1 if mode == "mirror" else 2, **options)


def transform(
    image: Array, modes: Modes, *, inverse: bool = False, norm: str | None = None
) -> Array:
    """Return the real coefficients, or with `inverse` the image. The input is spoilt."""
    for mode in sorted(set(modes)):
        if axes := [a for a, size in enumerate(image.shape) if size > 1 and modes[a] == mode]:
            image = _along(image, axes, mode, inverse, norm)
    return image
