"""Dialogs, each of which gathers a choice before anything is changed."""
