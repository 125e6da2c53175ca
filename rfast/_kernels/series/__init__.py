"""Series of uneven samples."""
