"""The way round every view of the app, for a visitor with or without a browser."""

#: Each tab, and the buttons that bring up its views. Some are offered for some models only.
VIEWS = {
    "Explore": ["Profile", "Parts", "Slice", "Score", "Slope", "Link"],
    "Effects": ["Survival", "Two variables", "Differences", "Terms", "Profiles"],
    "Compare": ["Criteria", "Models", "Optimizers"],
    "Diagnose": ["Run the check"],
    "Summary": ["Work it out"],
    "Data": [],
}


def tour(press, offered, without=()):
    """Yields each view's name, once its button has been pressed. The caller lets it settle."""
    for tab, views in VIEWS.items():
        press(tab)
        yield tab
        for view in views:
            if view not in without and offered(view):
                press(view)
                yield f"{tab}: {view}"
