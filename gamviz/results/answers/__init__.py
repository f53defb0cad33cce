"""What is read off a fit. An answer is a set of rows pushed through the whole model."""
