"""The twins that find eigenvalues."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from .._arrays.arrays import Array
from .._compat.twins import twin
from .._core.tensors.matrices import eigenvalues


@twin()
def hessian_matrix_eigvals(H_elems: Sequence[ArrayLike]) -> Array:
    """Find the eigenvalues of an image of Hessians.

    A drop-in replacement for :func:`skimage.feature.hessian_matrix_eigvals`.

    Parameters
    ----------
    H_elems : sequence of array_like
        The upper triangle of the matrices, row by row.

    Returns
    -------
    ndarray
        The eigenvalues along a new first axis, largest first.

    See Also
    --------
    rfast.feature.hessian_matrix

    Examples
    --------
    >>> from rfast import feature
    >>> feature.hessian_matrix_eigvals([[2.0], [1.0], [2.0]])
    array([[3.],
           [1.]])
    """
    return eigenvalues(H_elems, "H_elems")


@twin()
def structure_tensor_eigenvalues(A_elems: Sequence[ArrayLike]) -> Array:
    """Find the eigenvalues of an image of structure tensors.

    A drop-in replacement for :func:`skimage.feature.structure_tensor_eigenvalues`.

    Parameters
    ----------
    A_elems : sequence of array_like
        The upper triangle of the matrices, row by row.

    Returns
    -------
    ndarray
        The eigenvalues along a new first axis, largest first.

    See Also
    --------
    rfast.feature.structure_tensor

    Examples
    --------
    >>> from rfast import feature
    >>> feature.structure_tensor_eigenvalues([[1.0], [1.0], [1.0]]).ravel()
    array([2., 0.])
    """
    return eigenvalues(A_elems, "A_elems")
