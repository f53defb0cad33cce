"""A tab's work, kept by its own browser through a reload, a restart or a lost connection."""
