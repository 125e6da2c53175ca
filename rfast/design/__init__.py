"""The mathematics of the five papers, without images."""

from .van_vliet import (
    vyv_coefficients,
    vyv_frequency_response,
    vyv_impulse_response,
    vyv_inverse,
    vyv_poles,
    vyv_variance,
)

__all__ = [
    "vyv_coefficients",
    "vyv_frequency_response",
    "vyv_impulse_response",
    "vyv_inverse",
    "vyv_poles",
    "vyv_variance",
]
