"""Fast paths for the commonest calls on small planes."""
