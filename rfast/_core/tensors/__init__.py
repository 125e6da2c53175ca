"""Hessians and structure tensors, and the ridges and corners found with them."""
