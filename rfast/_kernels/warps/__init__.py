"""Interpolation at arbitrary points."""
