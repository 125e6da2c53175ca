"""The chunked structure tensor and Hessian."""

import itertools
from functools import partial

from .. import feature
from .._arrays.arrays import Array
from .._arrays.bands import Halo
from .._compat import checks
from .._core.gaussian.arguments import twin_gaussians
from .._core.gaussian.blur import halos_of
from .._core.gaussian.choice import Purpose
from .._core.tensors.hessians import blur_to_difference, half_derivatives
from .._core.tensors.structure import squeezed, tensor_elements
from ._dask import Lazy
from ._forms import Call
from ._inputs import lazy, tiny_like
from ._overlap import overlapped


def structure_tensor(c: Call) -> list[Lazy]:
    trial = c.eager()(tiny_like(c.image))
    image, sigma, spacing = squeezed(c.image, c.sigma, c.spacing)
    options = {"sigma": sigma, "mode": c.mode, "spacing": spacing, "method": c.method}
    gaussians = twin_gaussians(image.ndim, **options)
    # Products reach 16 times the range, so more of a recursion's tail counts.
    halos = halos_of(image.shape, gaussians, 1.3 if any(g.recursive for g in gaussians) else 1, 1)
    call = partial(tensor_elements, cval=c.cval, **options)
    elements = list(overlapped(call, [image], halos, trial[0].dtype, len(trial)))
    return elements[::-1] if c.order == "xy" else elements


def _twice(c: Call) -> list[Halo]:
    slopes = half_derivatives(c.image, c.sigma, c.mode, c.spacing, c.method)
    return halos_of(c.image.shape, itertools.chain(*slopes), times=2)


def hessian_matrix(c: Call) -> list[Lazy]:
    if c.use_gaussian_derivatives:
        return c.mapped(_twice)
    image = c.image
    trial = c.eager()(tiny_like(c.image))
    options = {"spacing": c.spacing, "purpose": Purpose.DIFFERENCES}
    gaussians = twin_gaussians(image.ndim, c.sigma, c.mode, c.method, **options)
    # The blur may wrap round, but the differences never do.
    smooth = partial(blur_to_difference, gaussians=gaussians, cval=float(c.cval))
    blurred = overlapped(smooth, [image], halos_of(image.shape, gaussians), trial[0].dtype)
    differences = c.eager(sigma=0, use_gaussian_derivatives=False)
    return list(
        overlapped(differences, [blurred], [Halo(2)] * image.ndim, blurred.dtype, len(trial))
    )


def _solved(*blocks: Array) -> list[Array]:
    return list(feature.hessian_matrix_eigvals(blocks))


def eigenvalues(c: Call) -> Lazy:
    elements = [lazy(element) for element in c.first]
    if len({element.shape for element in elements}) > 1:
        raise checks.InvalidArgument(
            f"elements must have one shape; got {[e.shape for e in elements]}"
        )
    trial = c.eager()([tiny_like(element) for element in elements])
    return overlapped(
        _solved, elements, [Halo(0, False)] * (trial.ndim - 1), trial.dtype, len(trial)
    )
