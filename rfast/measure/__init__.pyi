# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.measure's own.
from ._label import label as label
from ._regionprops import regionprops as regionprops
from ._regionprops import regionprops_table as regionprops_table
from ._outlines import find_contours as find_contours
from ._outlines import grid_points_in_poly as grid_points_in_poly
from skimage.measure import (
    CircleModel as CircleModel,
    EllipseModel as EllipseModel,
    LineModelND as LineModelND,
    RansacModelProtocol as RansacModelProtocol,
    approximate_polygon as approximate_polygon,
    block_reduce as block_reduce,
    blur_effect as blur_effect,
    centroid as centroid,
    euler_number as euler_number,
    inertia_tensor as inertia_tensor,
    inertia_tensor_eigvals as inertia_tensor_eigvals,
    intersection_coeff as intersection_coeff,
    manders_coloc_coeff as manders_coloc_coeff,
    manders_overlap_coeff as manders_overlap_coeff,
    marching_cubes as marching_cubes,
    mesh_surface_area as mesh_surface_area,
    moments as moments,
    moments_central as moments_central,
    moments_coords as moments_coords,
    moments_coords_central as moments_coords_central,
    moments_hu as moments_hu,
    moments_normalized as moments_normalized,
    pearson_corr_coeff as pearson_corr_coeff,
    perimeter as perimeter,
    perimeter_crofton as perimeter_crofton,
    points_in_poly as points_in_poly,
    profile_line as profile_line,
    ransac as ransac,
    shannon_entropy as shannon_entropy,
    subdivide_polygon as subdivide_polygon,
)
