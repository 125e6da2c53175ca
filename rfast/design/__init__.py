"""The mathematics of the five papers, without images."""

from .box_splines import (
    axes_from_covariance,
    axes_from_shape,
    box_spline_covariance,
    box_spline_kernel,
    covariance_from_axes,
    elongation_bound,
    selling_decomposition,
    shape_from_axes,
)
from .van_vliet import (
    vyv_coefficients,
    vyv_frequency_response,
    vyv_impulse_response,
    vyv_inverse,
    vyv_poles,
    vyv_variance,
)

__all__ = [
    "axes_from_covariance",
    "axes_from_shape",
    "box_spline_covariance",
    "box_spline_kernel",
    "covariance_from_axes",
    "elongation_bound",
    "selling_decomposition",
    "shape_from_axes",
    "vyv_coefficients",
    "vyv_frequency_response",
    "vyv_impulse_response",
    "vyv_inverse",
    "vyv_poles",
    "vyv_variance",
]
