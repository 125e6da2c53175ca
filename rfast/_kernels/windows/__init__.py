"""Sums and extremes over flat windows."""
