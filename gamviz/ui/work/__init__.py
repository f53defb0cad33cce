"""What runs in background threads. Nothing here builds an element or touches Panel."""
