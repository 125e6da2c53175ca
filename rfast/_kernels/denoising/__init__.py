"""The steered averages and the Wiener filter of `adaptive_smooth`."""
