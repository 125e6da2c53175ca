"""The local filters for Dask arrays: lazy, with the same names and arguments.

The overlap follows from the scale, and results keep the input's chunks.
"""

import importlib.util as _util

if _util.find_spec("dask") is None:
    raise ImportError("rfast.chunked needs Dask; install rfast with its extra 'dask'")

from ._boxes import (
    grey_dilation,
    grey_erosion,
    maximum_filter,
    maximum_filter1d,
    minimum_filter,
    minimum_filter1d,
    uniform_filter,
    uniform_filter1d,
)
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
from ._morphology import (
    black_tophat,
    closing,
    dilation,
    erosion,
    opening,
    rolling_ball,
    white_tophat,
)
from ._r_filter import r_filter
from ._ridges import frangi, hessian, meijering, sato
from ._tensors import (
    hessian_matrix,
    hessian_matrix_eigvals,
    structure_tensor,
    structure_tensor_eigenvalues,
)
from ._textures import gabor, threshold_niblack, threshold_sauvola
from ._variable import variable_gaussian

__all__ = [
    "black_tophat",
    "closing",
    "dilation",
    "elliptical_filter",
    "erosion",
    "frangi",
    "gabor",
    "gaussian",
    "gaussian_derivative",
    "gaussian_filter",
    "gaussian_filter1d",
    "gaussian_gradient_magnitude",
    "gaussian_laplace",
    "grey_dilation",
    "grey_erosion",
    "hessian",
    "hessian_matrix",
    "hessian_matrix_eigvals",
    "masked_gaussian",
    "maximum_filter",
    "maximum_filter1d",
    "meijering",
    "minimum_filter",
    "minimum_filter1d",
    "opening",
    "r_filter",
    "rolling_ball",
    "sato",
    "structure_tensor",
    "structure_tensor_eigenvalues",
    "threshold_niblack",
    "threshold_sauvola",
    "uniform_filter",
    "uniform_filter1d",
    "variable_gaussian",
    "white_tophat",
]
