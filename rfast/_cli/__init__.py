"""The commands of ``python -m rfast``."""
