"""Correlation with any weights, Gabor filters and template matching."""
