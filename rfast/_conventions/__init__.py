"""What every function owes its input: dtypes, ranges, channels, borders and checks."""
