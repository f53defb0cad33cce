"""The offer of a lower minimum, and what the app does with `starts` and plain Newton."""

import pytest

TWO_MINIMA = "?data=simulated&truth=sine&n=40&noise=1&seed=3&method=GCV"
OFFER = "has a lower minimum"


def test_the_lower_minimum_is_in_the_link_the_project_and_the_exports(visit):
    user = visit(TWO_MINIMA)
    worse = user.fitted()
    user.until(lambda: OFFER in user.text()).press("Use the lower minimum")
    better = user.fitted()
    assert better.score < worse.score - 0.1
    assert OFFER not in user.settle().text()
    assert visit(user.told["url"]).fitted().score == better.score
    reopened = visit("?data=simulated").upload("a.gamviz", user.save(), "Open")
    assert reopened.press("Fit").fitted().score == better.score
    script = {}
    exec(user.download("Python script"), script)
    assert script["fit"].score == pytest.approx(better.score)
    assert "best of 2 starts" in user.download("R script for mgcv").decode()


def test_a_declined_offer_stays_among_the_remarks(visit):
    user = visit(TWO_MINIMA)
    user.until(lambda: OFFER in user.text()).press("Keep this fit")
    assert OFFER not in user.text()
    assert user.press("Summary").settle().text().count(OFFER) == 1


def test_a_start_of_the_users_own_is_not_overruled(visit):
    user = visit(f"{TWO_MINIMA}&starts=4")
    better = user.fitted()
    user.slide("ρ of s(x)", 1).settle().press("Start from here")
    assert user.fitted().score > better.score + 0.1


def test_plain_newton_is_narrated_and_exported_as_newtons_method(visit):
    user = visit("?data=simulated&optimizer=newton-plain")
    assert user.fitted().optimizer == "newton-plain"
    assert "The quadratic model promised" in user.text()
    assert "optimizer" not in user.download("R script for mgcv").decode()
