# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.segmentation's own.
from ._watershed import watershed as watershed
from ._borders import clear_border as clear_border
from ._expand import expand_labels as expand_labels
from ._relabel import relabel_sequential as relabel_sequential
from skimage.segmentation import (
    active_contour as active_contour,
    chan_vese as chan_vese,
    checkerboard_level_set as checkerboard_level_set,
    disk_level_set as disk_level_set,
    felzenszwalb as felzenszwalb,
    find_boundaries as find_boundaries,
    flood as flood,
    flood_fill as flood_fill,
    inverse_gaussian_gradient as inverse_gaussian_gradient,
    join_segmentations as join_segmentations,
    mark_boundaries as mark_boundaries,
    morphological_chan_vese as morphological_chan_vese,
    morphological_geodesic_active_contour as morphological_geodesic_active_contour,
    quickshift as quickshift,
    random_walker as random_walker,
    slic as slic,
)
