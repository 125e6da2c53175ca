"""Hessians and structure tensors, and the ridges, corners and blobs that they reveal."""
