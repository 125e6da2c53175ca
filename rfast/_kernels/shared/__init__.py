"""Helpers that the kernels of several subjects call."""
