# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.morphology's own.
from ..measure import label as label
from ._grey import black_tophat as black_tophat
from ._grey import closing as closing
from ._grey import dilation as dilation
from ._grey import erosion as erosion
from ._grey import opening as opening
from ._grey import white_tophat as white_tophat
from ._small import remove_small_holes as remove_small_holes
from ._small import remove_small_objects as remove_small_objects

from ._skeleton import skeletonize as skeletonize
from ._reconstruction import reconstruction as reconstruction
from ._reconstruction import h_maxima as h_maxima
from ._reconstruction import h_minima as h_minima
from ._hulls import convex_hull_image as convex_hull_image
from ._skeleton import thin as thin
from skimage.morphology import (
    area_closing as area_closing,
    area_opening as area_opening,
    ball as ball,
    convex_hull_object as convex_hull_object,
    diameter_closing as diameter_closing,
    diameter_opening as diameter_opening,
    diamond as diamond,
    disk as disk,
    ellipse as ellipse,
    flood as flood,
    flood_fill as flood_fill,
    footprint_from_sequence as footprint_from_sequence,
    footprint_rectangle as footprint_rectangle,
    isotropic_closing as isotropic_closing,
    isotropic_dilation as isotropic_dilation,
    isotropic_erosion as isotropic_erosion,
    isotropic_opening as isotropic_opening,
    local_maxima as local_maxima,
    local_minima as local_minima,
    max_tree as max_tree,
    max_tree_local_maxima as max_tree_local_maxima,
    medial_axis as medial_axis,
    mirror_footprint as mirror_footprint,
    octagon as octagon,
    octahedron as octahedron,
    pad_footprint as pad_footprint,
    remove_objects_by_distance as remove_objects_by_distance,
    star as star,
)
