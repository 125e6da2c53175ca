"""Gradients, their maxima and zero crossings."""
