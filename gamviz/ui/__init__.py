"""The Panel app: one state per browser tab, background work, controls and views."""
