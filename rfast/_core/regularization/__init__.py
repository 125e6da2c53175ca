"""Smoothing on a regular grid: R-filters, smoothing splines and the isotropic filter."""
