"""The app's state and background work, without a browser."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import table

import gamviz
from gamviz.formula.parser import parse_expression
from gamviz.formula.syntax import Number, Text
from gamviz.ui import settings as settings_module
from gamviz.ui.controls.term_form import TermForm
from gamviz.ui.settings import Settings, Source
from gamviz.ui.state import State

MOTORCYCLE = Settings.for_bundled("motorcycle")


def until(state, condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, state.status
        state.tick()
        time.sleep(0.005)


def background_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("gamviz")]


@pytest.fixture
def state():
    state = State(MOTORCYCLE)
    until(state, lambda: state.phase == "converged")
    yield state
    state.close()
    until(state, lambda: not background_threads())


@pytest.fixture
def gate(monkeypatch):
    """Holds a fit after its second step, as a slow one would, until it is opened."""
    opened = threading.Event()

    class Held(gamviz.Problem):
        def steps(self):
            for step in super().steps():
                if step.number == 2:
                    opened.wait(60)
                yield step

    monkeypatch.setattr(settings_module, "Problem", Held)
    yield opened
    opened.set()


def test_the_app_shows_the_apis_fit(state):
    fit = gamviz.gam(**MOTORCYCLE.arguments())
    frame, curve = state.shown.frames[-1], state.shown.scene.terms[0].grid.points
    assert state.status == fit.message
    assert_allclose([frame.terms[0].estimate, frame.terms[0].se], fit.predict(curve, se=True))
    assert_allclose(frame.terms[0].partial, MOTORCYCLE.source.data["accel"], atol=1e-9)
    assert_allclose(frame.residuals, fit.residuals(), atol=1e-9)


def test_the_surface_is_the_real_criterion(state):
    state.show_axes((3, 0))
    until(state, lambda: (s := state.shown.surface) and s.axes == (3, 0) and s.resolution == 33)
    surface, rho = state.shown.surface, state.shown.steps[-1].rho.copy()
    for column, row, tolerance in (
        (40, 100, 1e-8),
        (61, 70, 1e-2),
    ):  # a fitted point, then one between
        rho[[3, 0]] = surface.coordinates[0][column], surface.coordinates[1][row]
        exact = gamviz.gam(**MOTORCYCLE.arguments(), sp=np.exp(rho)).score
        assert surface.scores[row, column] == pytest.approx(exact, abs=tolerance)


def test_playback_runs_to_the_end_and_can_be_repeated(state):
    state.pace = 100
    until(state, lambda: not state.playing)
    assert state.position == len(state.shown.steps) - 1
    state.toggle_play()
    assert (state.position, state.playing) == (0, True)


def test_a_slow_fit_is_shown_as_it_goes_and_stop_ends_it(state, gate):
    state.edit(method="ML")
    until(state, lambda: not state.outdated and state.shown.surface is not None)
    assert (state.phase, len(state.shown.frames)) == ("running", 2)
    state.stop()
    gate.set()
    until(state, lambda: not background_threads())
    state.tick()
    assert state.status == "Stopped after 1 step, not converged"
    assert len(state.shown.steps) == 2


def test_a_stale_result_is_never_shown(state, gate):
    seen = set()
    state.param.watch(lambda event: seen.add(event.new.scene.method), "shown")
    state.edit(method="ML")
    state.fit()
    state.edit(method="GCV")
    gate.set()
    until(state, lambda: state.phase == "converged")
    assert "ML" not in seen
    assert state.shown.fit.method == "GCV"


def test_bad_input_goes_back_to_the_last_good_fit(state, gate):
    good = state.shown.fit
    state.edit(method="ML")
    until(state, lambda: not state.outdated)
    state.edit(formulas=("accel ~ s(time)",))
    until(state, lambda: state.phase == "refused" and state.shown.fit is good)
    assert "Did you mean 'times'" in str(state.error)
    gate.set()


def test_a_smoothing_parameter_at_its_limit_is_marked(state):
    state.use(Settings(Source("sim", table()), ("binary ~ s(x2) + s(x3)",), "binomial"))
    until(state, lambda: state.phase == "converged")
    assert state.shown.fit.smooth_table["edf"].iloc[1] == pytest.approx(1, abs=1e-3)
    assert list(state.shown.frames[-1].at_limit) == [False, True]
    assert not state.shown.frames[0].at_limit.any()


def test_changing_family_loses_no_formula():
    both = MOTORCYCLE.with_family("gaulss").with_formula(1, "~ s(times)")
    assert both.with_family("gaussian").arguments()["formula"] == [MOTORCYCLE.formulas[0]]
    assert both.with_family("gaussian").with_family("gaulss").used_formulas[1] == "~ s(times)"


def test_a_period_applies_only_to_a_cyclic_term():
    settings = replace(MOTORCYCLE, knots={"times": (0, 60)})
    assert settings.arguments()["knots"] == {}
    assert (
        settings.with_formula(0, "accel ~ s(times, bs='cc')").arguments()["knots"] == settings.knots
    )


@pytest.mark.parametrize(
    "text",
    ['s(sqrt(d), bs="cr", sp=2)', "te(x, log(z), k=c(4,5))", "a*b", "a:log(b)", "offset(log(t))"],
)
def test_a_term_survives_its_form(text):
    assert str(TermForm.read(parse_expression(text)).write()) == text


def test_an_edit_keeps_the_options_that_it_does_not_touch():
    form = TermForm.read(parse_expression("s(x, k=5, sp=2, m=1)"))
    assert str(form.with_option("k", Number(9)).write()) == "s(x, k=9, sp=2, m=1)"
    assert str(form.with_option("bs", Text("cr")).write()) == 's(x, k=5, sp=2, bs="cr")'
