"""Kernels of the edge-preserving smoothers that scikit-image has."""
