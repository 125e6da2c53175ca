"""rfast's own Gaussians: with gaps, with derivatives, and with a sigma at every pixel."""
