"""Smoothing by penalised least squares: regularization filters and splines."""
