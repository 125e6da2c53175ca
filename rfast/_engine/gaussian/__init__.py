"""Gaussians: their arguments, the choice of a kernel, and the ways to apply one."""
