"""Elliptical smoothing, with one ellipse or with another at every pixel."""
