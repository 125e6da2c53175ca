"""Sums, extremes and ranks over boxes and footprints."""
