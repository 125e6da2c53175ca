"""Sums, means and extremes over boxes, the tiles of any footprint, and the guided filter."""
