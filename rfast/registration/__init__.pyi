# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.registration's own.
from ._flow import optical_flow_ilk as optical_flow_ilk
from skimage.registration import (
    optical_flow_tvl1 as optical_flow_tvl1,
    phase_cross_correlation as phase_cross_correlation,
)
