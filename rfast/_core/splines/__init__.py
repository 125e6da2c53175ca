"""Smoothing splines of uneven samples."""
