# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are scipy.ndimage's own.
from ._binary import binary_closing as binary_closing
from ._binary import binary_dilation as binary_dilation
from ._binary import binary_erosion as binary_erosion
from ._binary import binary_fill_holes as binary_fill_holes
from ._binary import binary_opening as binary_opening
from ._binary import binary_propagation as binary_propagation
from ._correlation import convolve as convolve
from ._correlation import convolve1d as convolve1d
from ._correlation import correlate as correlate
from ._correlation import correlate1d as correlate1d
from ._correlation import laplace as laplace
from ._correlation import prewitt as prewitt
from ._correlation import sobel as sobel
from ._distances import distance_transform_edt as distance_transform_edt
from ._extremes import grey_dilation as grey_dilation
from ._extremes import grey_erosion as grey_erosion
from ._extremes import maximum_filter as maximum_filter
from ._extremes import maximum_filter1d as maximum_filter1d
from ._extremes import minimum_filter as minimum_filter
from ._extremes import minimum_filter1d as minimum_filter1d
from ._gaussian import gaussian_filter as gaussian_filter
from ._gaussian import gaussian_filter1d as gaussian_filter1d
from ._gaussian import gaussian_gradient_magnitude as gaussian_gradient_magnitude
from ._gaussian import gaussian_laplace as gaussian_laplace
from ._labels import find_objects as find_objects
from ._labels import label as label
from ._means import uniform_filter as uniform_filter
from ._means import uniform_filter1d as uniform_filter1d
from ._ranks import median_filter as median_filter
from ._ranks import percentile_filter as percentile_filter
from ._ranks import rank_filter as rank_filter
from ._splines import spline_filter as spline_filter
from ._splines import spline_filter1d as spline_filter1d
from ._splines import zoom as zoom
from ._statistics import center_of_mass as center_of_mass
from ._statistics import maximum as maximum
from ._statistics import mean as mean
from ._statistics import minimum as minimum
from ._statistics import standard_deviation as standard_deviation
from ._statistics import sum as sum
from ._statistics import sum_labels as sum_labels
from ._statistics import variance as variance
from ._warps import affine_transform as affine_transform
from ._warps import map_coordinates as map_coordinates
from ._warps import rotate as rotate
from ._warps import shift as shift

from ._selection import median as median
from ._selection import minimum_position as minimum_position
from ._selection import maximum_position as maximum_position
from ._reductions import generic_filter as generic_filter
from ._reductions import vectorized_filter as vectorized_filter
from scipy.ndimage import (
    binary_hit_or_miss as binary_hit_or_miss,
    black_tophat as black_tophat,
    distance_transform_bf as distance_transform_bf,
    distance_transform_cdt as distance_transform_cdt,
    extrema as extrema,
    fourier_ellipsoid as fourier_ellipsoid,
    fourier_gaussian as fourier_gaussian,
    fourier_shift as fourier_shift,
    fourier_uniform as fourier_uniform,
    generate_binary_structure as generate_binary_structure,
    generic_filter1d as generic_filter1d,
    generic_gradient_magnitude as generic_gradient_magnitude,
    generic_laplace as generic_laplace,
    geometric_transform as geometric_transform,
    grey_closing as grey_closing,
    grey_opening as grey_opening,
    histogram as histogram,
    iterate_structure as iterate_structure,
    labeled_comprehension as labeled_comprehension,
    morphological_gradient as morphological_gradient,
    morphological_laplace as morphological_laplace,
    value_indices as value_indices,
    watershed_ift as watershed_ift,
    white_tophat as white_tophat,
)
