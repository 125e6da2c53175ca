"""Hessians, structure tensors and ridge measures."""
