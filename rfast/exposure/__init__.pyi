# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.exposure's own.
from ._adaptive import equalize_adapthist as equalize_adapthist
from skimage.exposure import (
    adjust_gamma as adjust_gamma,
    adjust_log as adjust_log,
    adjust_sigmoid as adjust_sigmoid,
    cumulative_distribution as cumulative_distribution,
    equalize_hist as equalize_hist,
    histogram as histogram,
    is_low_contrast as is_low_contrast,
    match_histograms as match_histograms,
    rescale_intensity as rescale_intensity,
)
