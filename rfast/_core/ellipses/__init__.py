"""Elliptical blurs, by box splines and along lattice directions."""
