"""Connected components, and statistics of labelled regions."""
