"""From the arguments of an affine transformation to the coordinates of its outputs."""

from typing import Any

import numpy as np

from ..._arrays import arrays
from ..._compat import checks
from .kernels.points import Mapping
from .warp import affine


def scipy_affine(ndim: int, matrix: Any, offset: Any, shape: tuple[int, ...]) -> Mapping:
    """Check the arguments of SciPy's `affine_transform`, for an image with so many axes."""
    matrix = arrays.real_numbers(matrix, "matrix").astype(float)
    if matrix.shape in ((ndim, ndim + 1), (ndim + 1, ndim + 1)):
        if len(matrix) > ndim and matrix[-1].tolist() != [0] * ndim + [1]:
            raise checks.InvalidArgument(
                "a homogeneous matrix needs a last row of zeros that ends in 1"
            )
        matrix, offset = matrix[:ndim, :ndim], matrix[:ndim, ndim]
    offset = np.array(
        [checks.real(x, "offset", finite=False) for x in checks.each(offset, "offset", ndim)]
    )
    if matrix.shape == (ndim,) and len(shape) == ndim:
        return affine(shape, np.diag(matrix), 0, offset / matrix)
    if matrix.shape != (ndim, len(shape)):
        raise checks.Mismatch(f"matrix must have shape {(ndim, len(shape))}; got {matrix.shape}")
    return affine(shape, matrix, offset)
