"""Linear filters along one axis after another."""
