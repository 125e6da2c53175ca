"""A Gaussian of its own at every pixel."""
