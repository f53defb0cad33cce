"""Ways to take the work away: CSV files, scripts and a report."""
