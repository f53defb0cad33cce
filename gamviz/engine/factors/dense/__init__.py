"""H + S as one full matrix: the route of Wood (2011), 3.3."""
