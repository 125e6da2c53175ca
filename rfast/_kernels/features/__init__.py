"""Gradients, eigenvalues, ridges, edges and peaks."""
