# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.filters' own.
from . import rank as rank
from ._edges import prewitt as prewitt
from ._edges import scharr as scharr
from ._edges import sobel as sobel
from ._gabor import gabor as gabor
from ._gaussian import difference_of_gaussians as difference_of_gaussians
from ._gaussian import gaussian as gaussian
from ._gaussian import threshold_local as threshold_local
from ._gaussian import unsharp_mask as unsharp_mask
from ._median import median as median
from ._ridges import frangi as frangi
from ._ridges import hessian as hessian
from ._ridges import meijering as meijering
from ._ridges import sato as sato
from ._local_thresholds import threshold_niblack as threshold_niblack
from ._local_thresholds import threshold_sauvola as threshold_sauvola

from ._global_thresholds import threshold_otsu as threshold_otsu
from ._global_thresholds import threshold_yen as threshold_yen
from ._global_thresholds import threshold_triangle as threshold_triangle
from ._global_thresholds import threshold_li as threshold_li
from ._global_thresholds import threshold_multiotsu as threshold_multiotsu
from skimage.filters import (
    LPIFilter2D as LPIFilter2D,
    apply_hysteresis_threshold as apply_hysteresis_threshold,
    butterworth as butterworth,
    correlate_sparse as correlate_sparse,
    farid as farid,
    farid_h as farid_h,
    farid_v as farid_v,
    filter_forward as filter_forward,
    filter_inverse as filter_inverse,
    gabor_kernel as gabor_kernel,
    laplace as laplace,
    prewitt_h as prewitt_h,
    prewitt_v as prewitt_v,
    rank_order as rank_order,
    roberts as roberts,
    roberts_neg_diag as roberts_neg_diag,
    roberts_pos_diag as roberts_pos_diag,
    scharr_h as scharr_h,
    scharr_v as scharr_v,
    sobel_h as sobel_h,
    sobel_v as sobel_v,
    threshold_isodata as threshold_isodata,
    threshold_mean as threshold_mean,
    threshold_minimum as threshold_minimum,
    try_all_threshold as try_all_threshold,
    wiener as wiener,
    window as window,
)
