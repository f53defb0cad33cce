"""What every other package stands on: arrays, limits, the machine, and bundled files."""
