"""Tables with a row for each value: counting values, and looking them up."""
