"""Medians, ranks and histograms over any footprint."""
