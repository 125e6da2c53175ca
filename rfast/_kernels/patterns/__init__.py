"""Local binary patterns, and the scores of a template."""
