"""A Gaussian that changes at every pixel, and its error bars."""
