"""Correlation with any weights."""
