"""Watersheds and reconstruction. Their kernels come back to Python often, which obeys Ctrl-C."""
