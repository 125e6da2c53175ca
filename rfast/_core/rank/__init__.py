"""Medians, ranks and local histograms."""
