"""The properties of labelled regions, for many regions at once."""
