"""Local maxima, in an image and over scales."""
