"""The saved file's container, and tables inside it. docs/files.md gives the format."""
