"""Files to DataFrames. `reader` chooses the route, and each other module is one stage of it."""
