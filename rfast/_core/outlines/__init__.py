"""Polygons, convex hulls and contours."""
