"""Local statistics of data with gaps."""
