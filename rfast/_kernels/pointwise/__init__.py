"""One trip through an image, pixel by pixel or line by line."""
