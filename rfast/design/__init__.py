"""The mathematics of the five papers, without images."""

from .._core.edges.azaria import derivative_estimator
from .._core.ellipses.geometry import (
    axes_from_covariance,
    axes_from_shape,
    box_spline_covariance,
    box_spline_kernel,
    covariance_from_axes,
    elongation_bound,
    selling_decomposition,
    shape_from_axes,
)
from .._core.gaussian.van_vliet import (
    vyv_coefficients,
    vyv_frequency_response,
    vyv_impulse_response,
    vyv_inverse,
    vyv_poles,
    vyv_variance,
)
from .._core.regularization.poles import (
    first_order_closed_form,
    lambda_from_sigma,
    r_filter_coefficients,
    r_filter_exponentials,
    r_filter_frequency_response,
    r_filter_impulse_response,
    r_filter_poles,
    second_order_closed_form,
    sigma_from_lambda,
)
from .._core.regularization.spline_filters import (
    continuous_frequency_response,
    continuous_kernel_1d,
    continuous_kernel_2d,
    spline_frequency_response,
    spline_impulse_response,
)

__all__ = [
    "axes_from_covariance",
    "axes_from_shape",
    "box_spline_covariance",
    "box_spline_kernel",
    "continuous_frequency_response",
    "continuous_kernel_1d",
    "continuous_kernel_2d",
    "covariance_from_axes",
    "derivative_estimator",
    "elongation_bound",
    "first_order_closed_form",
    "lambda_from_sigma",
    "r_filter_coefficients",
    "r_filter_exponentials",
    "r_filter_frequency_response",
    "r_filter_impulse_response",
    "r_filter_poles",
    "second_order_closed_form",
    "selling_decomposition",
    "shape_from_axes",
    "sigma_from_lambda",
    "spline_frequency_response",
    "spline_impulse_response",
    "vyv_coefficients",
    "vyv_frequency_response",
    "vyv_impulse_response",
    "vyv_inverse",
    "vyv_poles",
    "vyv_variance",
]

for _name in __all__:
    globals()[_name].__module__ = __name__  # so that a pickle names a public module
