"""Takes arrays in and hands results back: types, layouts, outputs, borders, gaps and bands."""
