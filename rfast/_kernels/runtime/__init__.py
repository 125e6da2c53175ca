"""Vectors, memory, threads, compiling and the cache: all that other kernels share."""
