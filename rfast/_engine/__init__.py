"""What the public functions share, on checked arguments."""
