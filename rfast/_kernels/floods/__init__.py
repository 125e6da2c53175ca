"""Floods that take pixels in the order of their values: watersheds and reconstruction."""
