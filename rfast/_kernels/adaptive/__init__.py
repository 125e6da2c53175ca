"""The two stages of `adaptive_smooth`."""
