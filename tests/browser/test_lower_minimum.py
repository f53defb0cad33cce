"""A lower minimum is offered, taken in one click, and undone."""

from playwright.sync_api import expect


def test_the_offer_and_undo(open_page, server):
    app = open_page(f"{server}?data=simulated&truth=sine&n=40&noise=1&seed=3&method=GCV")
    offer = app.page.get_by_text("has a lower minimum")
    expect(offer).to_contain_text("s(x) has edf 16.4 (here 4.2)")
    app.press("Use the lower minimum")
    expect(app.card("Fitted terms")).to_contain_text("edf 16.4")
    expect(app.control("Starts")).to_have_value("2")
    expect(offer).to_have_count(0)
    app.press("Undo")
    expect(app.card("Fitted terms")).to_contain_text("edf 4.2")
    expect(offer).to_be_visible()
