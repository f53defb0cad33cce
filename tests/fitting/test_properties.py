"""What must hold for any input, tried on generated ones."""

from contextlib import suppress

import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import table

import gamviz
from gamviz.families import FAMILIES
from gamviz.formula import syntax
from gamviz.formula.model import Formula
from gamviz.formula.parser import parse_expression

DATA = table()[:120]


def examples(count):
    return settings(
        max_examples=count, derandomize=True, database=None, deadline=None, phases=[Phase.generate]
    )


models = st.tuples(
    st.sampled_from([("normal", "gaussian"), ("count", "poisson"), ("positive", "Gamma(log)")]),
    st.sampled_from(
        ["s(x2)", "s(x2, bs='cr') + x1", "s(x2, bs='ps') + kind", "te(x1, x2, k=4)", "poly(x2, 3)"]
    ),
)


def predictions(model, data):
    (response, family), right = model
    return np.array(gamviz.gam(f"{response} ~ {right}", data, family).predict(se=True))


@examples(12)
@given(models, st.permutations(range(len(DATA))))
def test_row_order_does_not_matter(model, order):
    shuffled = predictions(model, DATA.iloc[order])
    assert_allclose(shuffled, predictions(model, DATA)[:, order], atol=1e-5)


@examples(12)
@given(models, st.floats(-12, 12), st.floats(-1e4, 1e4), st.sampled_from([1, -1]))
def test_a_covariates_units_do_not_matter(model, decades, shift, sign):
    moved = DATA.assign(x2=sign * 10**decades * (DATA["x2"] + shift))
    assert_allclose(predictions(model, moved), predictions(model, DATA), atol=1e-4)


names = st.sampled_from(["x", "a.b", "é"]) | st.text(min_size=1, max_size=4)
leaves = st.one_of(
    st.builds(syntax.Name, names),
    st.builds(syntax.Number, st.floats(0, 1e300).map(abs)),
    st.builds(syntax.Text, st.text(max_size=4)),
)
expressions = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.builds(syntax.Unary, st.sampled_from("-!"), inner),
        st.builds(syntax.Binary, st.sampled_from(list(syntax.BINARY)), inner, inner),
        st.builds(
            syntax.Call,
            names,
            st.lists(inner, max_size=2).map(tuple),
            st.dictionaries(names, inner, max_size=2).map(lambda given: tuple(given.items())),
        ),
    ),
    max_leaves=8,
)


@examples(60)
@given(expressions, st.lists(expressions, min_size=1, max_size=3))
def test_printing_and_parsing_round_trip(response, summands):
    assert parse_expression(str(response)) == response
    formula = Formula(response, tuple(summands))
    assert Formula.parse(str(formula)) == formula


def words(text):
    return text.split()


values = st.sampled_from(
    words("x1 x2 kind count no 0 1 2 3 -1 .5 1e9 1e300 NA T cr re fs ad cc log")
)
functions = words("s te ti offset poly I factor cbind log c list pmin power")
keywords = ["", "", "", *words("k= bs= m= by= fx= id= sp= xt= d= link= p= theta= a= b=")]


def calls(heads, inner):
    arguments = st.lists(st.tuples(st.sampled_from(keywords), inner).map("".join), max_size=3)
    return st.builds("{}({})".format, st.sampled_from(heads), arguments.map(",".join))


plausible = st.recursive(
    values,
    lambda inner: (
        calls(functions, inner)
        | st.tuples(inner, st.sampled_from(list(syntax.BINARY)), inner).map("".join)
    ),
    max_leaves=5,
)
texts = (
    plausible | calls(["s", "te"], plausible).map(lambda s: s.replace("(", "(x1,", 1)) | st.text()
)


@examples(200)
@given(st.text() | st.text("~+-*:^()`'\\,=.1e xs"))
def test_any_text_parses_or_is_refused(text):
    with suppress(gamviz.GamvizError):
        Formula.parse(text).expand()


@examples(200)
@given(st.sampled_from(["normal ~ {}", "normal ~ {}", "{} ~ x1", "{}"]), texts)
def test_any_formula_fits_or_is_refused(pattern, text):
    with suppress(gamviz.GamvizError, gamviz.GamvizWarning):
        gamviz.gam(pattern.format(text), DATA[:40])


@examples(120)
@given(calls(list(FAMILIES), plausible) | texts)
def test_any_family_fits_or_is_refused(family):
    with suppress(gamviz.GamvizError, gamviz.GamvizWarning):
        gamviz.gam("count ~ x1", DATA[:40], family)
