"""Measures of many regions, each taken from its own mask."""
