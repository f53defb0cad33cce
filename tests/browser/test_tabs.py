"""Every tab and lesson. The fixtures fail a test on any console error."""

import re

import pytest
from inspection import axe_faults, faults_at_both_sizes, inspected
from playwright.sync_api import expect

from gamviz.ui.lessons import LESSONS


def drawn(app):
    """Waits until each chart on the page has been painted."""
    charts = app.page.locator(".chart")
    expect(charts.first.locator("canvas").first).to_be_attached()
    expect(charts.filter(has_not=app.page.locator("canvas"))).to_have_count(0)
    expect(app.page.get_by_role("alert")).to_have_count(0)


def test_each_tab_in_both_themes(open_page, server):
    app = open_page(f"{server}?data=simulated&truth=two terms&from=poisson").wait_for_fit()
    app.menu("Show")
    for extra in ("Newton's quadratic model", "Other local minima"):
        app.control(extra).check()
    app.press("First step")
    app.wait_for_data("quadratic model", "xs")
    app.press("Parts")
    app.wait_for_data("sum of parts")
    app.menu("Show", 1)
    app.control("Basis functions").check()
    app.wait_for_data("truth")
    app.press("Slope")
    app.press("Theme")
    expect(app.page.locator(".app")).to_have_attribute("data-theme", "dark")
    app.press("GCV")
    app.wait_for_fit()
    for button, layer in [
        ("Effects", "curve of x"),
        ("Two variables", "surface of Map"),
        ("Differences", None),
        ("Terms", "curve of s(x)"),
        ("Compare", "path of newton"),
        ("Criteria", "optimum of ML"),
        ("Models", None),
        ("Diagnose", "envelope"),
        ("Data", None),
    ]:
        app.press(button)
        app.wait_for_data(layer, "x") if layer else app.settle()
        drawn(app)
    expect(app.page).to_have_url(re.compile("method=GCV.*tab=data"))
    app.press("Theme")
    app.press("Summary")
    expect(app.card("In R, with mgcv")).to_contain_text("GCV.Cp")
    app.page.reload()
    expect(app.card("In Python")).to_contain_text("method='GCV'")


@pytest.fixture(scope="module")
def learner(browser, server):
    with inspected(browser, f"{server}?lesson=steps") as app:
        expect(app.page.get_by_role("heading", level=1)).to_have_text(LESSONS["steps"].title)
        yield app


@pytest.mark.parametrize("name", list(LESSONS))
def test_a_lesson_draws_and_answers_its_first_control(learner, name):
    app, article = learner, learner.page.locator("article")
    app.page.locator("nav.contents").get_by_text(LESSONS[name].title).click()
    expect(app.page).to_have_url(re.compile(f"lesson={name}$"))
    drawn(app)
    observed = article.locator(".notice").first
    expect(observed).not_to_be_empty()
    before = observed.inner_text()
    control = article.locator(".toolbar").first.locator("input, [aria-pressed=false]").first
    control.press("End") if control.get_attribute("type") == "range" else control.click()
    expect(observed).not_to_have_text(before)
    drawn(app)
    assert faults_at_both_sizes(app) == []
    if name in ("criteria", "determinant"):
        assert axe_faults(app) == []
