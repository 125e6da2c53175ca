"""scikit-image's features, accelerated. Any other name is `skimage.feature`'s own."""

from .._conventions.fallthrough import fall_through as _fall_through
from ._basic_features import multiscale_basic_features as multiscale_basic_features
from ._blobs import blob_dog as blob_dog
from ._blobs import blob_log as blob_log
from ._canny import canny as canny
from ._eigenvalues import hessian_matrix_eigvals as hessian_matrix_eigvals
from ._eigenvalues import structure_tensor_eigenvalues as structure_tensor_eigenvalues
from ._hessian import hessian_matrix as hessian_matrix
from ._hessian import shape_index as shape_index
from ._structure import corner_harris as corner_harris
from ._structure import corner_shi_tomasi as corner_shi_tomasi
from ._structure import structure_tensor as structure_tensor

__getattr__, __dir__ = _fall_through(__name__, "skimage.feature")
