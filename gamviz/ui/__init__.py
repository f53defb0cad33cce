"""The app: a workspace per browser tab, background work, and views that are functions of it."""
