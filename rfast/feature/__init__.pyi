# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.feature's own.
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

from ._peaks import peak_local_max as peak_local_max
from ._binary_patterns import local_binary_pattern as local_binary_pattern
from ._template import match_template as match_template
from ._cooccurrence import graycomatrix as graycomatrix
from ._cooccurrence import graycoprops as graycoprops
from ._hog import hog as hog
from skimage.feature import (
    BRIEF as BRIEF,
    CENSURE as CENSURE,
    Cascade as Cascade,
    ORB as ORB,
    SIFT as SIFT,
    blob_doh as blob_doh,
    corner_fast as corner_fast,
    corner_foerstner as corner_foerstner,
    corner_kitchen_rosenfeld as corner_kitchen_rosenfeld,
    corner_moravec as corner_moravec,
    corner_orientations as corner_orientations,
    corner_peaks as corner_peaks,
    corner_subpix as corner_subpix,
    daisy as daisy,
    draw_haar_like_feature as draw_haar_like_feature,
    draw_multiblock_lbp as draw_multiblock_lbp,
    fisher_vector as fisher_vector,
    haar_like_feature as haar_like_feature,
    haar_like_feature_coord as haar_like_feature_coord,
    hessian_matrix_det as hessian_matrix_det,
    learn_gmm as learn_gmm,
    match_descriptors as match_descriptors,
    multiblock_lbp as multiblock_lbp,
    plot_matched_features as plot_matched_features,
)
