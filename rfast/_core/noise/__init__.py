"""Models of noise: what a user gives, what an image shows, and how to make noise uniform."""
