"""The twins that find eigenvalues."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from .._conventions.arrays import Array
from .._engine.matrices import eigenvalues


def hessian_matrix_eigvals(H_elems: Sequence[ArrayLike]) -> Array:
    """Solve Hessians, as :func:`skimage.feature.hessian_matrix_eigvals` does.

    Examples
    --------
    >>> from rfast import feature
    >>> feature.hessian_matrix_eigvals([[2.0], [1.0], [2.0]])
    array([[3.],
           [1.]])
    """
    return eigenvalues(H_elems, "H_elems")


def structure_tensor_eigenvalues(A_elems: Sequence[ArrayLike]) -> Array:
    """Solve structure tensors, as :func:`skimage.feature.structure_tensor_eigenvalues` does."""
    return eigenvalues(A_elems, "A_elems")
