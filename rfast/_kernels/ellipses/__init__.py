"""Box splines."""
