"""Histograms, look-up tables and adaptive equalization."""
