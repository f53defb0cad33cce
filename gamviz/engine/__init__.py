"""For one ρ: stable penalties, the inner fit, its derivatives, and the criteria."""
