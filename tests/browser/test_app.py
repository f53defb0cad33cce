"""The app, as a user meets it."""

import re

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from support import table

import gamviz


def bundled_fit(name):
    return gamviz.gam(data=table(name), **gamviz.datasets.example(name))


def test_it_opens_on_the_motorcycle_fit_with_all_views_on_screen(app):
    fit = bundled_fit("motorcycle")
    app.wait_for_fit(fit)
    times = app.data("curve of s(times)", "x")
    assert_allclose(app.data("curve of s(times)", "y"), fit.predict({"times": times}), atol=1e-6)
    assert_allclose(app.data("scores", "y"), [step.score for step in fit.trace])
    app.wait_for_data("contours", "xs")
    for title in ("Score surface", "Fitted terms", "Trajectories", "Residuals"):
        expect(app.page.locator(".title", has_text=title)).to_be_in_viewport()
    expect(app.caption).to_be_in_viewport()


def test_upload_add_a_term_fit_by_each_method_and_stop(app):
    data = table()[["normal", "x2", "x1"]]
    app.upload("mine.csv", data.to_csv(index=False))
    expect(app.formula()).to_have_value("normal ~ s(x2)")
    app.press("Add term")
    app.choose("Basis", "cr: cubic regression spline", nth=1)
    formula = 'normal ~ s(x2) + s(x1, bs="cr")'
    expect(app.formula()).to_have_value(formula)
    views = [("curve of s(x2)", "y"), ("residuals", "y"), ("path", "x"), ("trajectory ends", "y")]
    for button, options in [
        ("ML", {"method": "ML"}),
        ("REML", {}),
        ("GCV", {"method": "GCV"}),
        ("Fellner–Schall", {"optimizer": "efs"}),
    ]:
        fit = gamviz.gam(formula, data, **options)
        app.press(button)
        app.wait_for_fit(fit)
        assert_allclose(app.data("residuals", "y"), fit.residuals(), atol=1e-6)
        drawn = []
        for number, control in enumerate(["First step", "Next step"]):
            app.press(control)
            expect(app.caption).to_contain_text(f"Step {number} of")
            assert_allclose(app.data("trajectory ends", "y"), fit.trace[number].rho)
            drawn.append([app.data(*view) for view in views])
        assert all(before != after for before, after in zip(*drawn, strict=True))

    rng = np.random.default_rng(0)
    big = pd.DataFrame(rng.random((40_000, 3)).round(4), columns=["y", "u", "v"])
    big["y"] = rng.poisson(np.exp(np.sin(9 * big["u"] * big["v"])))
    app.upload("big.csv", big.to_csv(index=False))
    expect(app.formula()).to_have_value("y ~ s(u)")
    app.press("REML")
    app.choose("Family", "poisson")
    app.type_formula('y ~ s(u, v, bs="ad", k=20, m=4)')
    expect(app.page.locator(".term-title").first).to_contain_text("s(u,v)")  # drawn while it runs
    expect(app.status).to_contain_text("Fitting")
    app.press("Stop")
    expect(app.status).to_have_text(re.compile(r"Stopped after \d+ steps?, not converged"))
    stopped = app.status.inner_text(), app.caption.inner_text()
    app.page.wait_for_timeout(3000)
    assert (app.status.inner_text(), app.caption.inner_text()) == stopped
    expect(app.page.get_by_text("1,000 of 40,000 rows").first).to_be_visible()


def test_widgets_and_formula_stay_in_step(app):
    app.type_formula("accel ~ s(sqrt(times), bs='ps', k=12)")
    expect(app.field("Basis")).to_have_text("ps")
    app.page.get_by_role("slider", name="k").press("ArrowRight")
    expect(app.formula()).to_have_value('accel ~ s(sqrt(times), bs="ps", k=13)')
    app.press("More options")
    app.choose("Transform", "(none)")
    app.choose("Basis", "cc: cyclic cubic spline")
    app.page.get_by_label("Cycle to").fill("70")
    app.page.get_by_label("Cycle to").press("Enter")
    formula = 'accel ~ s(times, bs="cc", k=13)'
    app.wait_for_fit(gamviz.gam(formula, table("motorcycle"), knots={"times": [2.4, 70]}))
    app.wait_for_data("score curve", "y")
    app.press("Remove term")
    expect(app.formula()).to_have_value("accel ~ 1")
    expect(app.page.get_by_text("no smoothing parameter to choose")).to_have_count(2)


def test_rapid_edits_end_on_the_last_one(app):
    slider = app.page.get_by_role("slider", name="k")
    for _ in range(15):
        slider.press("ArrowLeft")
        app.page.wait_for_timeout(60)
    app.press("GCV")
    app.press("ML")
    formula = 'accel ~ s(times, bs="ad", k=25)'
    app.wait_for_fit(gamviz.gam(formula, table("motorcycle"), method="ML"))
    expect(app.formula()).to_have_value(formula)


def test_the_player_scrubs_plays_and_pauses(app):
    app.choose("Pace", "Slow")
    app.page.get_by_role("slider", name="Step").press("Home")
    expect(app.caption).to_contain_text("Step 0 of")
    app.press("Play")
    app.wait_for_data("path", "x", "v => v.length > 1")
    app.press("Pause")
    expect(app.page.get_by_role("button", name="Play")).to_be_visible()
    paused = app.caption.inner_text()
    app.page.wait_for_timeout(2000)
    assert app.caption.inner_text() == paused


def test_bad_input_is_explained_and_the_last_fit_stays(app):
    curve, alert = app.data("curve of s(times)", "y"), app.page.get_by_role("alert").first
    app.type_formula("accel ~ s(time")
    expect(alert).to_contain_text("Expected ')'")
    expect(app.status).to_have_text("Not fitted")
    app.type_formula("accel ~ s(times, k=500)")
    expect(alert).to_contain_text("The largest k that works is 94")
    app.choose("Family", "poisson")
    expect(alert).to_contain_text("needs accel to be zero or more")
    app.upload("empty.csv", "x,y\n")
    expect(alert).to_contain_text("empty.csv: The file needs")
    assert app.data("curve of s(times)", "y") == curve


def test_an_ambiguous_upload_asks_for_the_decimal_mark(app):
    app.upload("eu.csv", "y;x\n" + "".join(f"{1 + i % 7},{i}25;{i * i}\n" for i in range(10)))
    expect(app.page.get_by_role("alert")).to_contain_text("thousands separator")
    app.choose("Decimal mark", "Comma: 1,5")
    expect(app.formula()).to_have_value("y ~ s(x)")


def test_users_text_is_not_markup(app):
    name = "<img src=x onerror=alert(1)>$$a$$"
    data = table()[["normal", "x2", "kind"]].rename(columns={"x2": name})
    app.upload("<b>file</b>.csv", data.replace({"low": "<img src=y>"}).to_csv(index=False))
    expect(app.page.locator(".term-title").first).to_contain_text(name)
    app.type_formula(f"normal ~ kind + s(`{name}`, by=kind)")
    expect(app.page.locator(".legend")).to_contain_text("kind<img src=y>")
    app.type_formula("normal ~ `<img src=z>`")
    expect(app.page.get_by_role("alert")).to_contain_text("<img src=z>")
    expect(app.page.locator("img[src=x], img[src=y], img[src=z]")).to_have_count(0)


def test_each_data_set_opens_with_its_papers_model(app):
    for name, source, column in [
        ("octane", "curve of s(NIR_index):NIR", "y"),
        ("mackerel", "contours of s(lon,lat)", "xs"),
        ("retinopathy", "surface of ti(dur,gly)", "z"),
        ("colon", "levels of rx", "upper"),
    ]:
        app.choose("Data set", name)
        app.wait_for_fit(bundled_fit(name))
        app.wait_for_data(source, column)
    expect(app.field("Event")).to_have_text("status")


def test_a_location_scale_model_has_a_term_list_per_parameter(app):
    app.choose("Family", "gaulss")
    app.press("Add term", nth=1)
    expect(app.formula(1)).to_have_value("~ s(times)")
    formulas = [gamviz.datasets.example("motorcycle")["formula"], "~ s(times)"]
    app.wait_for_fit(gamviz.gam(formulas, table("motorcycle"), "gaulss"))
    app.wait_for_data("curve of s.1(times)", "y")


def test_the_slides_mixed_model_is_built_with_widgets(app):
    data = table()[["mixed", "x0", "x1", "x2", "group", "t"]]
    app.upload("gamm.csv", data.to_csv(index=False))
    expect(app.formula()).to_have_value("mixed ~ s(x0)")
    app.choose("Family", "poisson")
    app.press("More options")
    app.choose("By", "t")
    app.press("Add term")
    app.choose("Covariates", "x2", nth=1)
    expect(app.formula()).to_have_value("mixed ~ s(x0, by=t) + s(x1, x2)")
    app.press("Add term")
    app.choose("Type", "s: smooth", nth=2)
    app.choose("Basis", "re: random effect", nth=2)
    formula = 'mixed ~ s(x0, by=t) + s(x1, x2) + s(group, bs="re")'
    expect(app.formula()).to_have_value(formula)
    fit = gamviz.gam(formula, data, "poisson")
    app.wait_for_fit(fit)
    effects = np.sort(fit.coefficients.filter(like="group"))
    assert_allclose(app.data("effects of s(group)", "y"), effects, atol=1e-6)
    app.page.locator(".MuiChip-root", has_text="x1").locator("svg").click()
    expect(app.formula()).to_have_value(formula.replace("x1, ", ""))


def test_the_papers_other_methods_can_be_watched(app):
    formula, data = "accel ~ s(times, k=20)", table("motorcycle")
    app.type_formula(formula)
    for title, name in [("Accelerated EM", "em-accelerated"), ("Single iteration", "pql")]:
        app.choose("Optimizer", title)
        app.wait_for_fit(gamviz.gam(formula, data, optimizer=name))
    app.choose("Optimizer", "Gu–Wahba, order 2")
    fit = gamviz.ssanova("accel ~ times", data, method="GML")
    app.wait_for_fit(fit)
    times = app.data("curve of times", "x")
    assert_allclose(app.data("curve of times", "y"), fit.predict({"times": times}), atol=1e-5)
    app.wait_for_data("score curve", "y")


def test_the_command_serves_the_app_from_any_folder(command_app):
    command_app.choose("Data set", "octane")
    command_app.wait_for_fit(bundled_fit("octane"))
