"""From a user's arguments, or a saved file, to a fit."""
