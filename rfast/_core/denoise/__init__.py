"""Denoisers: the adaptive one, the bilateral filter, non-local means and total variation."""
