"""The chunked structure tensor and Hessian."""

import itertools
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .. import feature
from .._conventions import checks
from .._conventions.arrays import Array
from .._engine.gaussian.arguments import twin_gaussians
from .._engine.gaussian.choice import Purpose
from .._engine.tensors.hessians import blur_to_difference, half_derivatives
from .._engine.tensors.structure import squeezed, tensor_elements
from ._overlap import Halo, Lazy, halos, lazy, overlapped, specimen


def structure_tensor(
    image: Any,
    sigma: ArrayLike = 1,
    mode: str = "constant",
    cval: float = 0,
    order: str = "rc",
    *,
    spacing: ArrayLike | None = None,
    method: str = "auto",
) -> list[Lazy]:
    """Average the outer product of Sobel's gradient under a Gaussian.

    The lazy :func:`rfast.feature.structure_tensor`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    order : {"rc", "xy"}
        Whether the elements start from the first axis, or in 2-D from the last.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the derivatives are then in its units.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    list of dask.array.Array
        The upper triangle of each pixel's matrix, row by row.

    See Also
    --------
    rfast.feature.structure_tensor

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.structure_tensor(image, 2)[0].chunksize
    (100, 100)
    """
    image = lazy(image)
    trial = feature.structure_tensor(
        specimen(image), sigma, mode, cval, order, spacing=spacing, method=method
    )
    image, sigma, spacing = squeezed(image, sigma, spacing)
    gaussians = twin_gaussians(image.ndim, sigma, mode, method, spacing=spacing)
    call = partial(
        tensor_elements, sigma=sigma, mode=mode, cval=cval, spacing=spacing, method=method
    )
    # Products reach 16 times the range, so more of a recursion's tail counts.
    halo = halos(image.shape, gaussians, 1.3 if any(g.recursive for g in gaussians) else 1, extra=1)
    elements = list(overlapped(call, [image], halo, trial[0].dtype, len(trial)))
    return elements[::-1] if order == "xy" else elements


def hessian_matrix(
    image: Any,
    sigma: ArrayLike = 1,
    mode: str = "constant",
    cval: float = 0,
    order: str = "rc",
    use_gaussian_derivatives: bool | None = None,
    *,
    spacing: ArrayLike | None = None,
    method: str = "auto",
) -> list[Lazy]:
    """Take all second derivatives at a scale.

    The lazy :func:`rfast.feature.hessian_matrix`. The result has the input's chunks.

    Parameters
    ----------
    image : dask.array.Array or array_like
        An n-D image.
    sigma : float or sequence of float
        The Gaussian's standard deviation, for all axes or for each.
    mode : {"reflect", "nearest", "mirror", "wrap", "constant"}
        How the image goes on past its borders, under SciPy's names.
    cval : float
        The value past the borders when `mode` is ``"constant"``.
    order : {"rc", "xy"}
        Whether the elements start from the first axis, or in 2-D from the last.
    use_gaussian_derivatives : bool, optional
        Apply a Gaussian's derivative twice, or if False difference a blur twice. None warns,
        and means False.
    spacing : float or sequence of float, optional
        The size of a voxel. `sigma` and the derivatives are then in its units.
    method : str
        How to compute the Gaussian; see :func:`rfast.filters.gaussian`.

    Returns
    -------
    list of dask.array.Array
        The upper triangle of each pixel's matrix, row by row.

    See Also
    --------
    rfast.feature.hessian_matrix

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.hessian_matrix(image, use_gaussian_derivatives=True)[0].chunksize
    (100, 100)
    """
    image = lazy(image)
    call = partial(
        feature.hessian_matrix,
        sigma=sigma,
        mode=mode,
        cval=cval,
        order=order,
        use_gaussian_derivatives=use_gaussian_derivatives,
        spacing=spacing,
        method=method,
    )
    trial = call(specimen(image))
    dtype, parts = trial[0].dtype, len(trial)
    if use_gaussian_derivatives:
        slopes = half_derivatives(image, sigma, mode, spacing, method)
        halo = halos(image.shape, itertools.chain(*slopes), times=2)
        return list(overlapped(call, [image], halo, dtype, parts))
    # Differences are one-sided at the array's edge even where the blur wraps, so they come apart.
    gaussians = twin_gaussians(
        image.ndim, sigma, mode, method, spacing=spacing, purpose=Purpose.DIFFERENCES
    )
    smooth = partial(blur_to_difference, gaussians=gaussians, cval=float(cval))
    blurred = overlapped(smooth, [image], halos(image.shape, gaussians), dtype)
    differences = partial(call, sigma=0, use_gaussian_derivatives=False)
    return list(overlapped(differences, [blurred], [Halo(2, False)] * image.ndim, dtype, parts))


def _solved(*blocks: Array) -> list[Array]:
    return list(feature.hessian_matrix_eigvals(blocks))


def _eigenvalues(elements: Any, whole: Any) -> Lazy:
    elements = [lazy(element) for element in elements]
    if len({element.shape for element in elements}) > 1:
        raise checks.Refusal(f"elements must have one shape; got {[e.shape for e in elements]}")
    trial = whole([specimen(element) for element in elements])
    return overlapped(
        _solved, elements, [Halo(0, False)] * (trial.ndim - 1), trial.dtype, len(trial)
    )


def hessian_matrix_eigvals(H_elems: Any) -> Lazy:
    """Find the eigenvalues of an image of Hessians.

    The lazy :func:`rfast.feature.hessian_matrix_eigvals`. The result has the input's chunks.

    Parameters
    ----------
    H_elems : sequence of array_like
        The upper triangle of the matrices, row by row.

    Returns
    -------
    dask.array.Array
        The eigenvalues along a new first axis, largest first.

    See Also
    --------
    rfast.feature.hessian_matrix_eigvals

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.hessian_matrix_eigvals([image] * 3)[0].chunksize
    (100, 100)
    """
    return _eigenvalues(H_elems, feature.hessian_matrix_eigvals)


def structure_tensor_eigenvalues(A_elems: Any) -> Lazy:
    """Find the eigenvalues of an image of structure tensors.

    The lazy :func:`rfast.feature.structure_tensor_eigenvalues`. The result has the input's
    chunks.

    Parameters
    ----------
    A_elems : sequence of array_like
        The upper triangle of the matrices, row by row.

    Returns
    -------
    dask.array.Array
        The eigenvalues along a new first axis, largest first.

    See Also
    --------
    rfast.feature.structure_tensor_eigenvalues

    Examples
    --------
    >>> import dask.array as da, rfast.chunked
    >>> image = da.ones((200, 200), chunks=100)
    >>> rfast.chunked.structure_tensor_eigenvalues([image] * 3)[0].chunksize
    (100, 100)
    """
    return _eigenvalues(A_elems, feature.structure_tensor_eigenvalues)
