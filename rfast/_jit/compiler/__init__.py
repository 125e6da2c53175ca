"""Turns a kernel into object code. Only this package imports Numba as it loads."""
