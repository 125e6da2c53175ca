"""Poles, taps, tables and masks, in plain NumPy."""
