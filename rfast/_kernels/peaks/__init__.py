"""Local maxima, and the spacing between them."""
