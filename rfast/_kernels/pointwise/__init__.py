"""One trip through an image, pixel by pixel."""
