"""Filters that work along one axis at a time: finite, recursive and sparse."""
