"""The twin of `denoise_tv_chambolle`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays
from .._arrays.arrays import Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.denoise.kernels.total_variation import add_divergence, project
from .._host.progress import Progress
from .._jit.runtime.memory import flat, flat_input

_DOUBT = 8  # times the type's precision; NumPy's pairwise sums are closer than that


def _descend(image: Array, weight: Any, eps: float, steps: int, as_numpy: bool = False) -> Array:
    """Iterate until the energy settles. If rounding decides that, start again with NumPy's sums."""
    pixels = flat_input(image)
    shape = image.shape
    result = np.empty_like(image)
    dual = np.zeros(image.ndim * image.size, image.dtype)
    rows = np.empty(image.size // shape[-1])
    terms = np.empty(image.size * as_numpy, image.dtype)
    energies = []
    parts = terms if as_numpy else rows
    doubt = _DOUBT * float(np.finfo(image.dtype).eps)
    pull = float(1 / (2 * image.ndim) / weight)  # a float32 weight rounds this, as in the original
    with Progress("total variation") as progress:
        for step in range(steps):
            add_divergence(pixels, dual, shape, flat(result), rows, terms, work=image.size)
            misfit = parts.sum()
            project(flat(result), dual, shape, pull, rows, terms, work=image.size)
            energies.append((misfit + weight * parts.sum()) / image.size)
            if step and eps > 0 and energies[0]:
                excess = abs(energies[-2] - energies[-1]) - eps * energies[0]
                if not as_numpy and abs(excess) < doubt * (energies[-1] + eps * energies[0]):
                    del dual, result
                    return _descend(image, weight, eps, steps, True)
                if excess < 0:
                    break
            progress.show(f"step {step + 1} of at most {steps}")
    return result


@twin()
def denoise_tv_chambolle(
    image: ArrayLike,
    weight: float = 0.1,
    eps: float = 2.0e-4,
    max_num_iter: int = 200,
    *,
    channel_axis: int | None = None,
) -> Array:
    """Denoise by lowering the total variation, which leaves flat regions with sharp edges.

    A drop-in replacement for :func:`skimage.restoration.denoise_tv_chambolle`. It stops at the same
    iteration.

    Parameters
    ----------
    image : array_like
        An n-D image.
    weight : float
        The price of variation. A larger one smooths more.
    eps : float
        Stop once a step changes the energy by less than this share of its first value.
    max_num_iter : int
        The most steps to take.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.

    Returns
    -------
    ndarray
        The denoised image, in floats.

    See Also
    --------
    rfast.adaptive_smooth
    rfast.restoration.denoise_nl_means

    References
    ----------
    .. [1] A. Chambolle, "An algorithm for total variation minimization and applications", Journal
       of Mathematical Imaging and Vision 20, 2004.

    Examples
    --------
    >>> import numpy as np
    >>> from rfast import restoration
    >>> noisy = np.random.default_rng(0).normal(0.5, 0.05, (40, 40))
    >>> bool(restoration.denoise_tv_chambolle(noisy).std() < 0.01)
    True
    """
    image = arrays.real_numbers(image)
    axes = arrays.spatial_axes(image.ndim, channel_axis)
    number = checks.real(weight, "weight")
    weight = weight if isinstance(weight, np.float32 | np.float16) else number
    eps = checks.real(eps, "eps", finite=False)
    values = arrays.as_float(image, any_order=True)
    if not (isinstance(max_num_iter, int | np.integer) and max_num_iter > 0):
        originals.fall_back("max_num_iter is not a positive integer")
    if not weight > 0:
        originals.fall_back("weight is not positive")
    if not (axes and image.size):
        originals.fall_back("the image is empty")
    originals.fall_back_unless_below(1e12, arrays.peak_of(values))

    def denoised(plane: Array) -> Array:
        return _descend(arrays.as_c_contiguous(plane, plane.dtype), weight, eps, max_num_iter)

    return arrays.by_channel(denoised, values, channel_axis)
