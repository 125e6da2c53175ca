"""Skeletons of masks."""
