"""Grey and binary morphology, distances, reconstruction and thinning."""
