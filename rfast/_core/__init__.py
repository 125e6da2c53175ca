"""The computations, in one folder for each subject. What Numba compiles is in its `kernels`."""
