"""What kernels are written with and how they are called. None of it imports Numba."""
