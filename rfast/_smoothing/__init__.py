"""rfast's own smoothers and derivatives."""
