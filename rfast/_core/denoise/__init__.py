"""Denoisers: the Wiener cascade, the steered one, and the kernels of scikit-image's three."""
