"""Files that the first release saved give back their models, though those are now built anew."""

import json

import pytest
from numpy.testing import assert_allclose
from support import ROOT, edited

import gamviz
from gamviz.fitting import loading
from gamviz.results import saving

SAVED = ROOT / "tests" / "saved"
PROJECT = (SAVED / "first-release-project.gamviz").read_bytes()
FIT = (SAVED / "first-release-fit.gamviz").read_bytes()
#: What that release itself computed, by formula.
ANSWERS = json.loads((SAVED / "first-release.json").read_text())
MODELS = saving.from_bytes(PROJECT)


def assert_as_released(fit, formula):
    want = ANSWERS[formula]
    eta, se = fit.predict(se=True)
    assert fit.warnings == ()
    assert fit.score == want["score"]
    assert_allclose(eta[::60], want["eta"], atol=1e-6)
    assert_allclose(se[::60], want["se"], rtol=1e-6)


def showing(position):
    """The project, with this model on show."""
    return edited(PROJECT, lambda file: file["models"].insert(0, file["models"].pop(position)))


def refitted(fit):
    invocation = fit._invocation
    return invocation.fitter(
        list(map(str, invocation.formulas)), invocation.data, **invocation.options
    )


@pytest.mark.parametrize("position", range(len(MODELS)), ids=[m.formulas[0] for m in MODELS])
def test_a_model_stays_as_released_until_it_is_fitted_again(position, tmp_path):
    model = MODELS[position]
    fit = gamviz.load(showing(position))
    fit.save(tmp_path / "again")
    for opened in (fit, gamviz.load(tmp_path / "again")):
        assert_as_released(opened, model.formulas[0])
    today = gamviz.gam(list(model.formulas), model.data, **model.options)
    assert refitted(fit).score == today.score
    if model.options["family"] == "gaussian":  # so the file does put the old rules to the test
        assert abs(today.score - fit.score) > 1e-4


def test_a_fixed_sp_keeps_its_meaning(visit):
    assert_as_released(fit := gamviz.load(FIT), fit.formula)
    assert_as_released(visit().upload("old.gamviz", FIT, "Open").fitted(), fit.formula)
    assert abs(refitted(fit).edf - fit.edf) > 0.1


def test_coarse_bins_are_noted():
    assert any("bins are too coarse" in note for note in gamviz.load(PROJECT).notes)


def test_the_app_keeps_every_model_through_another_save_until_it_is_edited(visit):
    first = visit().upload("old.gamviz", PROJECT, "Open")
    assert_as_released(first.fitted(), MODELS[0].formulas[0])
    first.set("Formula", "y ~ s(skewed, bs='cr', k=10)")
    edit = first.fitted()
    today = gamviz.gam(edit.formula, MODELS[0].data, discrete=True)
    assert edit.score == pytest.approx(today.score)

    user = visit().upload("new.gamviz", first.save(), "Open")
    assert_allclose(user.fitted().predict(), today.predict(), atol=1e-6)
    released = [x for x in user.state.history.entries.values() if x.settings.formulas[0] in ANSWERS]
    assert len(released) == len(MODELS)
    for entry in released:
        fit = loading.resume(entry.settings.problem(entry.trace), entry.trace)
        assert_as_released(fit, entry.settings.formulas[0])
    user.state.fit(released[0].settings, released[0].trace)
    assert_as_released(user.fitted(), released[0].settings.formulas[0])


def test_unknown_rules_are_damage():
    content = edited(FIT, lambda file: file["models"][0]["trace"].update(rules=0))
    with pytest.raises(gamviz.DataError, match="damaged"):
        gamviz.load(content)
