"""Regularization filters: Unser's R-filters, and Poggio's splines."""
