"""Compiles kernels, caches and loads their code, and runs it on one thread or on several."""
