"""Charts and cards that the tabs, the lessons and the report are put together from."""
