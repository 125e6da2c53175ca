"""Kernels that equalize histograms."""
