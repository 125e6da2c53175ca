"""Edges, zero crossings and gradient masks."""
