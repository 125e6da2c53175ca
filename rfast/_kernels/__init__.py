"""The Numba kernels. They take flat arrays and numbers, and check nothing."""
