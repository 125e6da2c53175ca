"""rfast's own filters over flat windows."""
