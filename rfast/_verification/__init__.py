"""Compares twins with their originals. Nothing imports this unless a comparison is asked for."""
