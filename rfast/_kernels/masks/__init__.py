"""Binary images and labels: packed bits, runs, distances and measures."""
