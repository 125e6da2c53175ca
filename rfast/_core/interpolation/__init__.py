"""Resampling and warping by splines, and the resizing of labels."""
