"""Files to tables, and tables to the columns that a formula names."""
