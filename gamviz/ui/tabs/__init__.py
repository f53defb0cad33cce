"""A file per tab. Each has a function from the workspace to what the tab shows."""
