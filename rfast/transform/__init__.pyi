# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.transform's own.
from ._pyramids import pyramid_expand as pyramid_expand
from ._pyramids import pyramid_gaussian as pyramid_gaussian
from ._pyramids import pyramid_laplacian as pyramid_laplacian
from ._pyramids import pyramid_reduce as pyramid_reduce
from ._resize import rescale as rescale
from ._resize import resize as resize
from ._warps import rotate as rotate
from ._warps import warp as warp

from skimage.transform import (
    AffineTransform as AffineTransform,
    EssentialMatrixTransform as EssentialMatrixTransform,
    EuclideanTransform as EuclideanTransform,
    FundamentalMatrixTransform as FundamentalMatrixTransform,
    PiecewiseAffineTransform as PiecewiseAffineTransform,
    PolynomialTransform as PolynomialTransform,
    ProjectiveTransform as ProjectiveTransform,
    SimilarityTransform as SimilarityTransform,
    ThinPlateSplineTransform as ThinPlateSplineTransform,
    downscale_local_mean as downscale_local_mean,
    estimate_transform as estimate_transform,
    frt2 as frt2,
    hough_circle as hough_circle,
    hough_circle_peaks as hough_circle_peaks,
    hough_ellipse as hough_ellipse,
    hough_line as hough_line,
    hough_line_peaks as hough_line_peaks,
    ifrt2 as ifrt2,
    integral_image as integral_image,
    integrate as integrate,
    iradon as iradon,
    iradon_sart as iradon_sart,
    matrix_transform as matrix_transform,
    order_angles_golden_ratio as order_angles_golden_ratio,
    probabilistic_hough_line as probabilistic_hough_line,
    radon as radon,
    resize_local_mean as resize_local_mean,
    swirl as swirl,
    warp_coords as warp_coords,
    warp_polar as warp_polar,
)
