"""The Gaussian and its derivatives, at one scale for the whole image."""
