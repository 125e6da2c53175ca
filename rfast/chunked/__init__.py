"""The local filters for Dask arrays: lazy, with the same names and arguments.

The overlap follows from the scale, and results keep the input's chunks.
"""

import importlib.util as _util

if _util.find_spec("dask") is None:
    raise ImportError("rfast.chunked needs Dask; install rfast with its extra 'dask'")

from ._ellipses import elliptical_filter
from ._gaussians import (
    gaussian,
    gaussian_derivative,
    gaussian_filter,
    gaussian_filter1d,
    gaussian_gradient_magnitude,
    gaussian_laplace,
)
from ._masked import masked_gaussian
from ._r_filter import r_filter
from ._ridges import frangi, hessian, meijering, sato
from ._tensors import (
    hessian_matrix,
    hessian_matrix_eigvals,
    structure_tensor,
    structure_tensor_eigenvalues,
)
from ._variable import variable_gaussian

__all__ = [
    "elliptical_filter",
    "frangi",
    "gaussian",
    "gaussian_derivative",
    "gaussian_filter",
    "gaussian_filter1d",
    "gaussian_gradient_magnitude",
    "gaussian_laplace",
    "hessian",
    "hessian_matrix",
    "hessian_matrix_eigvals",
    "masked_gaussian",
    "meijering",
    "r_filter",
    "sato",
    "structure_tensor",
    "structure_tensor_eigenvalues",
    "variable_gaussian",
]
