# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are scipy.ndimage's own.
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
from ._means import uniform_filter as uniform_filter
from ._means import uniform_filter1d as uniform_filter1d
from ._splines import spline_filter as spline_filter
from ._splines import spline_filter1d as spline_filter1d
from ._splines import zoom as zoom

from scipy.ndimage import (
    affine_transform as affine_transform,
    binary_closing as binary_closing,
    binary_dilation as binary_dilation,
    binary_erosion as binary_erosion,
    binary_fill_holes as binary_fill_holes,
    binary_hit_or_miss as binary_hit_or_miss,
    binary_opening as binary_opening,
    binary_propagation as binary_propagation,
    black_tophat as black_tophat,
    center_of_mass as center_of_mass,
    convolve as convolve,
    convolve1d as convolve1d,
    correlate as correlate,
    correlate1d as correlate1d,
    distance_transform_bf as distance_transform_bf,
    distance_transform_cdt as distance_transform_cdt,
    distance_transform_edt as distance_transform_edt,
    extrema as extrema,
    find_objects as find_objects,
    fourier_ellipsoid as fourier_ellipsoid,
    fourier_gaussian as fourier_gaussian,
    fourier_shift as fourier_shift,
    fourier_uniform as fourier_uniform,
    generate_binary_structure as generate_binary_structure,
    generic_filter as generic_filter,
    generic_filter1d as generic_filter1d,
    generic_gradient_magnitude as generic_gradient_magnitude,
    generic_laplace as generic_laplace,
    geometric_transform as geometric_transform,
    grey_closing as grey_closing,
    grey_opening as grey_opening,
    histogram as histogram,
    iterate_structure as iterate_structure,
    label as label,
    labeled_comprehension as labeled_comprehension,
    laplace as laplace,
    map_coordinates as map_coordinates,
    maximum as maximum,
    maximum_position as maximum_position,
    mean as mean,
    median as median,
    median_filter as median_filter,
    minimum as minimum,
    minimum_position as minimum_position,
    morphological_gradient as morphological_gradient,
    morphological_laplace as morphological_laplace,
    percentile_filter as percentile_filter,
    prewitt as prewitt,
    rank_filter as rank_filter,
    rotate as rotate,
    shift as shift,
    sobel as sobel,
    standard_deviation as standard_deviation,
    sum as sum,
    sum_labels as sum_labels,
    value_indices as value_indices,
    variance as variance,
    vectorized_filter as vectorized_filter,
    watershed_ift as watershed_ift,
    white_tophat as white_tophat,
)
