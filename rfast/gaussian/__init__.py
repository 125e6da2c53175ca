"""Gaussian smoothing and derivatives."""
