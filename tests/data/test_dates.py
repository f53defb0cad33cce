"""Dates, durations and times: their formula functions, and wherever a value of one is taken."""

import calendar
import datetime
from zoneinfo import ZoneInfo

import dateutil.tz
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gamviz
from gamviz import DataError, FormulaError, GamvizWarning, ModelError
from gamviz.data.table import Table
from gamviz.design.calendar import in_words
from gamviz.design.conditions import judge
from gamviz.design.evaluate import evaluate
from gamviz.formula.parser import parse_expression
from gamviz.plots.term_scene import Display
from gamviz.plots.terms import charts_of_terms
from gamviz.storage.zones import zone_name

SEASONS = (
    "y ~ s(d, k=4) + s(time_of_year(d), bs='cc', k=6) + s(time_of_day(d), bs='cp', k=5) "
    "+ day_of_week(d)"
)


def series(zone="America/New_York"):
    """With each cycle also worked out by the standard library."""
    data = pd.DataFrame({"d": pd.date_range("2018-12-20", "2021-03-20", freq="31h", tz=zone)})
    moments = [moment.to_pydatetime() for moment in data.d]
    data["hour"] = [t.hour + t.minute / 60 for t in moments]
    days = np.array([t.timetuple().tm_yday - 1 for t in moments]) + data.hour / 24
    data["season"] = days / [365 + calendar.isleap(t.year) for t in moments]
    weekdays = [t.weekday() for t in moments]
    data["weekday"] = pd.Categorical.from_codes(weekdays, list(calendar.day_name))
    cycles = 8 * np.sin(2 * np.pi * data.season) + 2 * np.cos(np.pi * data.hour / 12)
    noise = np.random.default_rng(0).normal(0, 0.5, len(data))
    return data.assign(y=cycles + 3 * (data.weekday == "Sunday") + data.index / 300 + noise)


@pytest.fixture(scope="module")
def seasonal():
    return gamviz.gam(SEASONS, series())


def value(text, data):
    return evaluate(parse_expression(text), Table(data))


@pytest.mark.parametrize("zone", [None, "America/New_York", "Asia/Kathmandu"])
def test_the_functions_read_the_columns_own_clock(zone):
    data = series(zone)
    assert_allclose(value("time_of_year(d)", data), data.season, atol=1e-12)
    assert list(value("time_of_day(d)", data)) == list(data.hour)
    weekdays = value("day_of_week(d)", data)
    assert weekdays.levels == tuple(calendar.day_name)
    assert list(weekdays.codes) == list(data.weekday.cat.codes)


def test_the_functions_take_other_types_and_missing_values():
    data = {
        "day": [datetime.date(1620, 12, 31), None],
        "month": pd.PeriodIndex(["2021-03", None], freq="M"),
        "clock": [datetime.time(6, 45), pd.NaT],
    }
    assert_allclose(value("time_of_year(day)", data), [365 / 366, np.nan])
    assert list(value("day_of_week(month)", data).codes) == [0, -1]
    assert_allclose(value("time_of_day(clock)", data), [6.75, np.nan])
    with pytest.raises(DataError, match="needs a column of dates, but clock holds times of day"):
        value("day_of_week(clock)", data)
    with pytest.raises(DataError, match="hour holds numbers"):
        value("time_of_day(hour)", series())
    with pytest.raises(FormulaError, match="the name of one column"):
        value("time_of_day(day + 1)", data)


@pytest.mark.parametrize(
    "terms", [SEASONS[4:], "te(time_of_year(d), time_of_day(d), bs=c('cp', 'cc'), k=4)"]
)
def test_a_cycle_needs_no_knots(terms):
    data, plain = series(), terms
    for function, name in ("time_of_year", "season"), ("time_of_day", "hour"):
        plain = plain.replace(f"{function}(d)", name)
    plain = plain.replace("day_of_week(d)", "weekday")
    want = gamviz.gam(f"y ~ {plain}", data, knots={"season": [0, 1], "hour": [0, 24]})
    fit = gamviz.gam(f"y ~ {terms}", data)
    assert not fit.notes
    assert_allclose(fit.predict(data[["d"]]), want.predict(), atol=1e-6)
    assert fit.cross_validate(2).rmse == pytest.approx(want.cross_validate(2).rmse, rel=0.1)


def test_a_cycle_can_be_asked_about_apart_from_its_date(seasonal):
    sunday = seasonal.coefficients["day_of_week(d)Sunday"]
    gap = seasonal.contrast({"day_of_week(d)": "Sunday"}, {"day_of_week(d)": "Monday"})
    assert gap.estimate[0] == pytest.approx(sunday)
    sizes = seasonal.effect_sizes().estimate
    assert sizes["day_of_week(d): Sunday against Monday"] == pytest.approx(sunday)
    assert sizes.index.str.fullmatch(r"time_of_day\(d\): \d\d:\d\d against \d\d:\d\d").any()
    assert [in_words("time_of_year", x) for x in (0, 0.5, 1)] == ["1 Jan", "2 Jul", "1 Jan"]
    hours = {"time_of_day(d)": [0, 12]}
    term = seasonal.effect("s(time_of_day(d))", hours).estimate
    assert_allclose(np.diff(seasonal.conditional(hours).estimate), np.diff(term))


def test_a_date_alone_carries_its_cycles(seasonal):
    curve = seasonal.conditional("d")
    assert_allclose(curve.estimate, seasonal.predict(curve))
    assert "Every d shown is on a Thursday at 00:00." in curve.notes


@pytest.mark.parametrize("moment", ["2020-03-01 00:00", "2020-03-08 03:00", "2020-06-03 09:00"])
def test_midnight_and_a_change_of_the_clocks_are_no_slope(seasonal, moment):
    start = pd.Timestamp(moment, tz="America/New_York")
    ends = seasonal.predict({"d": [start, start + pd.Timedelta(seconds=8.64)]})
    slope = seasonal.slope("d", at={"d": moment}).estimate[0]
    assert slope == pytest.approx(np.diff(ends)[0] * 1e4, abs=0.2)


def test_two_weekdays_curves_differ_by_the_weekday_alone():
    data = series()
    fit = gamviz.gam("y ~ s(d, k=4) + day_of_week(d) + s(hour, by=day_of_week(d), k=3)", data)
    labels = [f"s(hour):day_of_week(d){day}" for day in ("Sunday", "Monday")]
    curves = [fit.effect(label, {"hour": [9]}).estimate[0] for label in labels]
    want = fit.coefficients["day_of_week(d)Sunday"] + curves[0] - curves[1]
    assert fit.difference(*labels, {"hour": [9]}).estimate[0] == pytest.approx(want)


@pytest.mark.parametrize("scale", ["link", "response"])
def test_plots_name_the_months_hours_and_days(seasonal, scale):
    trend, year, day, week = charts_of_terms(seasonal, display=Display(scale=scale))
    assert trend.x.scale == "date"
    assert year.x.ticks[:2] == [(0, "Jan"), (59 / 365, "Mar")]
    assert (12, "12:00") in day.x.ticks
    assert week.x.ticks[6] == (6, "Sun")
    heights = next(x for x in trend.layers if x.name.startswith("curve")).data["y"]
    assert np.ptp(heights) < 3


def test_a_cyclic_smooth_of_the_date_itself_is_warned_of_or_given_a_period():
    data, formula = series(None), "y ~ s(d, k=5) + s(d, bs='cc', k=6)"
    with pytest.warns(GamvizWarning, match=r"write s\(time_of_year\(d\)"):
        assert "2018-12-20 and 2021-03-19" in gamviz.gam(formula, data).notes[0]
    fit = gamviz.gam(formula, data, knots={"d": ["2019-01-01", "2020-01-01"]})
    assert "repeats every 365 days" in fit.notes[0]
    season = fit.predict(type="terms").iloc[:, 1]
    assert np.abs(season - 8 * np.sin(2 * np.pi * data.season)).max() < 1.5


STEPS = np.arange(60)
#: A column, two of its values as text, and those as the model's numbers.
TIMES = {
    "date": (
        pd.date_range("2021-01-01", periods=60, unit="s"),
        ["2020-12-31", "2021-03-02"],
        [18627, 18688],
    ),
    "zoned": (
        pd.date_range("2021-01-01", periods=60, tz=datetime.timezone(datetime.timedelta(hours=6))),
        ["2020-12-31", "2021-03-02"],
        [18626.75, 18687.75],
    ),
    "period": (
        pd.period_range("2010Q1", periods=60, freq="Q"),
        ["2010-01-01", "2025-01-01"],
        [14610, 20089],
    ),
    "duration": (pd.to_timedelta(STEPS + 1, unit="min"), ["0 s", "2 hours"], [0, 7200]),
    "time": (
        pd.date_range("2020", periods=60, freq="20min").time,
        ["0:00", "20:00"],
        [0, 72_000],
    ),
}


def timed(kind):
    noise = np.random.default_rng(0).normal(0, 0.3, 60)
    return pd.DataFrame({"t": TIMES[kind][0], "y": np.sin(STEPS / 9) + noise})


@pytest.mark.parametrize("kind", TIMES)
def test_a_columns_own_values_work_wherever_one_is_taken(kind, tmp_path):
    data, (_, texts, numbers) = timed(kind), TIMES[kind]
    fit = gamviz.gam("y ~ s(t, bs='cc', k=6)", data, knots={"t": texts})
    want = gamviz.gam("y ~ s(t, bs='cc', k=6)", data, knots={"t": numbers})
    assert fit.score == want.score
    ends = data.t.iloc[[0, -1]]
    assert gamviz.ssanova("y ~ t", data, domain={"t": ends}).predict(data).shape == (60,)
    grid = fit.effect("s(t)")
    assert_allclose(fit.predict(grid), grid.estimate + fit.coefficients.iloc[0], atol=1e-7)
    assert_allclose(fit.predict({"t": texts}), fit.conditional({"t": texts}).estimate)
    assert_allclose(
        fit.derivative("s(t)", {"t": ends}).estimate, fit.slope("t", {"t": ends}).estimate, 1e-2
    )
    for ask in fit.predict, fit.conditional, fit.simulate, lambda at: fit.effect("s(t)", at):
        with pytest.raises(DataError, match=r"t takes a .*, not '30'"):
            ask({"t": [30]})
    fit.save(tmp_path / "fit.gamviz")
    loaded = gamviz.load(tmp_path / "fit.gamviz")
    assert list(loaded._invocation.data.t) == list(data.t)
    assert_allclose(loaded.predict({"t": texts}), fit.predict({"t": texts}))


@pytest.mark.parametrize("kind", TIMES)
def test_a_model_of_numbers_refuses_them(kind):
    data, given = timed(kind).assign(t=STEPS), timed(kind).t[:2]
    fit = gamviz.gam("y ~ s(t, bs='ps', k=5)", data)
    for ask in fit.predict, fit.prediction_interval, lambda at: fit.effect("s(t)", at):
        with pytest.raises(DataError, match="t held numbers in the fitted data"):
            ask({"t": given})
    with pytest.raises(DataError, match="takes a number"):
        fit.conditional({"t": given.to_numpy()})
    with pytest.raises(ModelError, match="t is numbers"):
        fit.update(knots={"t": given})


def test_knots_do_not_carry_over_to_a_column_of_another_kind():
    data = timed("duration")
    fit = gamviz.gam("y ~ s(t, bs='ps', k=5)", data, knots={"t": ["0 s", "2 hours"]})
    with pytest.raises(ModelError, match="held durations and now holds numbers"):
        fit.update(data=data.assign(t=STEPS))


def test_time_zones_are_never_guessed(seasonal):
    local, utc = ["2020-07-01 08:00"], pd.to_datetime(["2020-07-01 12:00"], utc=True)
    want = seasonal.predict({"d": utc})
    for same in local, pd.to_datetime(local), ["2020-07-01T14:00+02:00"]:
        assert seasonal.predict({"d": same}) == want
    with pytest.raises(DataError, match="skip or repeat 2020-11-01 01:30"):
        seasonal.predict({"d": ["2020-11-01 01:30"]})
    with pytest.raises(DataError, match="not '03/04/2020'"):
        seasonal.predict({"d": ["03/04/2020"]})
    with pytest.raises(DataError, match="has no time zone"):
        gamviz.gam("y ~ t", timed("date")).predict({"t": utc.tz_convert("Europe/Paris")})


def test_a_zone_of_dateutils_is_saved_by_its_name():
    assert zone_name(dateutil.tz.gettz("America/Indiana/Knox"), None) == "America/Indiana/Knox"


@pytest.mark.parametrize("zone", [ZoneInfo("Europe/Paris"), "Europe/Paris", "-03:30"])
def test_a_saved_model_keeps_its_clock(zone, tmp_path):
    data = series(zone)
    fit = gamviz.gam("y ~ time_of_day(d)", data)
    fit.save(tmp_path / "fit.gamviz")
    assert_allclose(gamviz.load(tmp_path / "fit.gamviz").predict(), fit.predict())


def test_survival_times_are_of_their_columns_kind():
    data = timed("duration")
    fit = gamviz.gam("t ~ y", data, "cox.ph")
    want = gamviz.gam("t ~ y", data.assign(t=60 * (STEPS + 1)), "cox.ph")
    curve = fit.survival(data[:1], np.array([10], "timedelta64[m]"))
    assert curve.time[0] == 600
    assert fit.survival(data[:1], curve.time).survival[0] == curve.survival[0]
    assert curve.survival[0] == pytest.approx(want.survival(data[["y"]][:1], 600).survival[0])
    with pytest.raises(DataError, match="must be numbers"):
        want.survival(data[["y"]], [pd.Timedelta(minutes=10)])


@pytest.mark.parametrize(("start", "year"), [("2000", 2002), ("1972", 1975)])
def test_a_bare_number_is_a_day_only_where_it_can_mean_nothing_else(start, year):
    """Day 1975 is in 1975, so for dates of that decade it could be either."""
    days = pd.date_range(start, periods=60, freq="30D")
    fit = gamviz.gam("y ~ s(t)", {"t": days, "y": np.sin(STEPS / 9) + STEPS % 2})
    grid = fit.effect("s(t)")
    assert_allclose(pd.to_datetime(grid.t, unit="D")[0].value, days[0].as_unit("ns").value)
    assert_allclose(fit.predict(grid), fit.predict({"t": pd.to_datetime(grid.t, unit="D")}))
    with pytest.raises(DataError, match="takes a date"):
        fit.predict({"t": [year]})


ROWS = pd.DataFrame(
    {
        "d": pd.to_datetime(["2020-02-29 23:30", "2020-03-01 00:00", None]).tz_localize(
            "Asia/Tokyo"
        ),
        "size": pd.Categorical(["low", "mid", "high"], ["low", "mid", "high"], ordered=True),
        "g": ["a", None, "c"],
        "tag": 2**60 + np.arange(3),
    }
)


@pytest.mark.parametrize(
    ("condition", "true", "undecided"),
    [
        ('d >= "2020-03-01"', [1], [2]),
        ('"mid" <= size', [1, 2], []),
        ('g %in% c("a", "c")', [0, 2], []),
        ('!g %in% "a"', [1, 2], []),
        ('g == "a" | size == "mid"', [0, 1], []),
        ('g == "a" & size != "low"', [], [1]),
        ('day_of_week(d) == "Sunday"', [1], [2]),
        (f'tag == "{2**60 + 1}"', [1], []),
    ],
)
def test_conditions(condition, true, undecided):
    assert [list(np.flatnonzero(x)) for x in judge(condition, Table(ROWS))] == [true, undecided]


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ('g %in% c("a", "C")', "No row has 'C' as its g. Did you mean 'c'"),
        ("d > 2020-03-01", "Write a date in quotes"),
        ('size > "huge"', "no place in the order low, mid, high"),
        ('g > "a"', "no order"),
        (f"tag == {2**60 + 1}", "too long to be exact"),
    ],
)
def test_a_slip_in_a_condition_is_refused(condition, words):
    with pytest.raises(DataError, match=words):
        judge(condition, Table(ROWS))


def test_a_slip_in_a_formula_is_noted():
    fit = gamviz.gam("y ~ I(weekday %in% c('Saturday', 'sunday'))", series())
    assert fit.notes == ("No row has 'sunday' as its weekday. Did you mean 'Sunday'?",)
