"""scikit-image's denoisers, and its optical flow."""
