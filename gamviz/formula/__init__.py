"""Text to specifications and back. Nothing here ever runs a user's text."""
