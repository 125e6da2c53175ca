"""Calls kernels from Python, on one thread or on several."""
