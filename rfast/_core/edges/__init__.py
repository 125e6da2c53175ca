"""Edge detectors and gradient masks."""
