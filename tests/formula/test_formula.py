"""Parsing, printing and expanding formulas, and evaluating their expressions."""

import random

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gamviz
from gamviz.data.table import Table
from gamviz.design.evaluate import evaluate_numbers
from gamviz.formula.model import Formula
from gamviz.formula.parser import parse_expression


@pytest.mark.parametrize(
    ("right", "intercept", "terms"),
    [
        ("a*b", True, "a b a:b"),
        ("a:b + b:a + a", True, "a a:b"),
        ("a*b*c - a:b:c", True, "a b c a:b a:c b:c"),
        ("(a + b + c)^2", True, "a b c a:b a:c b:c"),
        ("a/b", True, "a a:b"),
        ("(a + b):c", True, "a:c b:c"),
        ("-1 + a", False, "a"),
        ("0 + a", False, "a"),
        ("a - 1 + 1", True, "a"),
        ("I(a^2) + log(b)", True, "I(a^2) log(b)"),
    ],
)
def test_expansion(right, intercept, terms):
    expanded = Formula.parse(f"y ~ {right}").expand()
    assert expanded.intercept == intercept
    assert [":".join(map(str, term)) for term in expanded.parametric] == terms.split()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^-1*x", 1.5),
        ("2^x^2", 512),
        ("x**2 - x - 1", 5),
        ("12/x/2", 2),
        ("7 %% x + 7 %/% x", 3),
        ("log(`a b`, 2) + pmax(x, 5)", 8),
        ("(x > 2 & g == 'u') + !(x > 2)", 1),
        ("cos(pi) + 1e-1L", -0.9),
    ],
)
def test_arithmetic_follows_r(text, value):
    data = Table({"x": [3], "a b": [8], "g": ["u"]})
    assert_allclose(evaluate_numbers(parse_expression(text), data), [value])


def test_any_text_gives_a_round_trip_or_a_formula_error():
    pieces = ["x", "`a\\`b`", "s(", "c(", "k=", "2", ".5", "'t'", "(", ")", ")", ",", *"+-*/^:!<é"]
    rng, parsed = random.Random(0), 0
    for _ in range(30_000):
        text = "y ~ " + " ".join(rng.choices(pieces, k=rng.randint(1, 8)))
        try:
            formula = Formula.parse(text)
            assert Formula.parse(str(formula)) == formula, text
            parsed += 1
            formula.expand()
        except gamviz.FormulaError:
            pass
    assert parsed > 1000


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ s(x", r"Expected '\)', at character 8"),
        ("y s(x)", "needs a '~'"),
        ("y ~ my column", "backticks"),
        ("y ~ s(x, kk=3)", "Did you mean 'k'"),
        ("y ~ s(x, k=2.5)", "whole number"),
        ("y ~ s(x, bs='crr')", "Did you mean 'cr'"),
        ("y ~ s(x)*g", "by=z"),
        ("y ~ x^2", r"I\(x\^2\)"),
        ("y ~ (1 | g)", r's\(g, bs="re"\)'),
        ("y ~ lgo(x)", "Did you mean 'log'"),
        ("y ~ " + "(" * 500 + "x" + ")" * 500, "nests"),
        ("y ~ I(" + "x+" * 2000 + "x)", "nests"),
        ("y ~ " + "*".join(f"v{i}" for i in range(30)), "more than 2,000 terms"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_say_what_to_do(formula, message):
    with pytest.raises(gamviz.FormulaError, match=message):
        gamviz.gam(formula, {"y": np.arange(20.0), "x": np.arange(20.0), "g": ["a", "b"] * 10})


def test_text_is_never_run(tmp_path):
    target = tmp_path / "made"
    for code in (f"open('{target}', 'w')", f"__import__('os').mkdir('{target}')"):
        with pytest.raises(gamviz.FormulaError):
            gamviz.gam(f"y ~ I({code})", {"y": [1.0, 2, 4]})
        with pytest.raises(gamviz.ModelError):
            gamviz.gam("y ~ 1", {"y": [1.0, 2, 4]}, family=code)
    assert not target.exists()


@pytest.mark.parametrize(
    ("right", "names"),
    [
        ("g*x", "(Intercept) gb gc x gb:x gc:x"),
        ("g:x", "(Intercept) ga:x gb:x gc:x"),
        ("g + h - 1", "ga gb gc hv"),
        ("g/h", "(Intercept) gb gc ga:hv gb:hv gc:hv"),
        ("ordered(g) + factor(n)", "(Intercept) ordered(g).L ordered(g).Q factor(n)2 factor(n)10"),
    ],
)
def test_coding_matches_r_and_least_squares(right, names):
    rng = np.random.default_rng(0)
    columns = {"g": list("abc"), "h": list("uv"), "n": [1, 2, 10]}
    data = pd.DataFrame({name: rng.choice(levels, 60) for name, levels in columns.items()})
    data[["x", "y"]] = rng.normal(size=(60, 2))
    fit = gamviz.gam(f"log(y + 9) ~ {right}", data)
    assert list(fit.coefficients.index) == names.split()
    assert_allclose(fit.coefficients, np.linalg.lstsq(fit.model_matrix(), np.log(data["y"] + 9))[0])


def test_a_leading_minus_inside_a_term_does_not_subtract_it():
    formula = Formula.parse("y ~ (-a)*b")
    assert Formula.parse(str(formula)) == formula
