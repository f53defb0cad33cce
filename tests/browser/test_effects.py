"""Three analyses, from an uploaded table to a figure, with the widgets alone."""

from playwright.sync_api import expect


def build(app, data, response, family, terms):
    """Each term is its column, and then the choices to make on its card."""
    app.upload("study.csv", data.to_csv(index=False))
    expect(app.control("Data set")).to_have_value("study.csv")
    app.choose("Response", response)
    app.choose("Family", family)
    for number, (column, choices) in enumerate(terms):
        if number:
            app.settle().press("Add term")
        card = app.page.locator(".term").nth(number)
        for label, option in {"Covariate": column, **choices}.items():
            control = card.get_by_label(label, exact=True)
            if not control.count():
                card.get_by_label("More options").click()
            control.select_option(option)
            app.settle()


def enter(app, label, text, nth=0):
    app.control(label, nth).fill(text)
    app.control(label, nth).press("Enter")
