"""The twin of scikit-image's features for pixel classifiers."""

import contextlib
import math

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import arrays, dimensions
from .._arrays.arrays import FLOAT32, Array
from .._compat import checks, originals
from .._compat.twins import twin
from .._core.gaussian.arguments import twin_gaussians
from .._core.gaussian.blur import blur
from .._core.gaussian.choice import Purpose
from .._core.shared.kernels.stencil import as_volume
from .._core.tensors.hessians import differenced
from .._core.tensors.kernels.basic_features import describe
from .._core.tensors.matrices import eigenvalues
from .._host import threads


def _describe_any_rank(blurs: Array, wanted: tuple[bool, ...]) -> Array:
    from skimage.filters import sobel

    features = []
    for blurred in blurs:
        features += [blurred] if wanted[0] else []
        features += [sobel(blurred)] if wanted[1] else []
        features += list(eigenvalues(differenced(blurred), "Hessian")) if wanted[2] else []
    return np.stack(features, axis=-1)


def _describe(blurs: Array, wanted: tuple[bool, ...]) -> Array:
    shape = blurs.shape[1:]
    if len(shape) not in (2, 3):
        return _describe_any_rank(blurs, wanted)
    wanted = (*wanted, wanted[2], wanted[2] and len(shape) == 3)
    result = np.empty((*shape, len(blurs) * sum(wanted)), FLOAT32)
    if result.size:
        rows = blurs.reshape(len(blurs), -1)
        describe(
            rows, as_volume(shape), len(shape) == 3, wanted, result.reshape(-1), work=result.size
        )
    return result


@twin()
def multiscale_basic_features(
    image: ArrayLike,
    intensity: bool = True,
    edges: bool = True,
    texture: bool = True,
    sigma_min: float = 0.5,
    sigma_max: float = 16,
    num_sigma: int | None = None,
    workers: int | None = None,
    *,
    channel_axis: int | None = None,
    method: str = "auto",
) -> Array:
    """Describe each pixel at several scales, for a classifier.

    A drop-in replacement for :func:`skimage.feature.multiscale_basic_features`.

    Parameters
    ----------
    image : array_like
        An n-D image.
    intensity : bool
        Include each blur.
    edges : bool
        Include the size of its Sobel gradient.
    texture : bool
        Include the eigenvalues of its Hessian.
    sigma_min : float
        The smallest scale.
    sigma_max : float
        The largest scale.
    num_sigma : int, optional
        The number of scales; one an octave by default.
    workers : int, optional
        The most threads to use.
    channel_axis : int, optional
        The axis of colours or other channels, which is not filtered.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    ndarray of float32
        The image's shape without channels, and a last axis of features: by channel, then scale,
        then kind.

    See Also
    --------
    rfast.feature.hessian_matrix
    rfast.filters.gaussian

    Examples
    --------
    >>> from skimage import data
    >>> from rfast import feature
    >>> feature.multiscale_basic_features(data.coins()).shape
    (303, 384, 24)
    """
    wanted = bool(intensity), bool(edges), bool(texture)
    if not any(wanted):
        raise checks.InvalidArgument("no feature is left; turn on intensity, edges or texture")
    channels = arrays.channels_first(arrays.numeric(image), channel_axis)
    if not (shape := channels.shape[1:]):
        originals.fall_back("each channel is a single number")
    first = math.log2(checks.scale(sigma_min, "sigma_min", positive=True))
    last = math.log2(checks.scale(sigma_max, "sigma_max", positive=True))
    if num_sigma is None and last < first:
        raise checks.InvalidArgument(f"sigma_max must be at least sigma_min; got {sigma_max}")
    count = int(last - first + 1) if num_sigma is None else num_sigma
    scales = [
        twin_gaussians(
            len(shape),
            sigma,
            "nearest",
            method,
            purpose=Purpose.DIFFERENCES,
            is_patched=originals.patched.get(),
        )
        for sigma in np.logspace(first, last, checks.count(count, "num_sigma"), base=2)
    ]
    if texture:
        dimensions.check_differentiable(shape)
    limit = None if workers is None else threads.limit(checks.integer(workers, "workers", least=1))

    blurs = np.empty((len(channels), len(scales), *shape), FLOAT32)
    with limit or contextlib.nullcontext():
        for channel, targets in zip(channels, blurs, strict=True):
            values = arrays.as_c_contiguous(arrays.as_float(channel), FLOAT32)
            for gaussians, target in zip(scales, targets, strict=True):
                blur(values, gaussians, out=target)
        return _describe(blurs.reshape(len(channels) * len(scales), *shape), wanted)
