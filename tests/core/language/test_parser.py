import random

import numpy as np
import pytest
from hypothesis import given, settings

from pso_core.language.lexer import FormulaError
from pso_core.language.parser import parse
from pso_core.language.printer import to_text
from tests.core.language.formulas import any_formula, evaluate, random_state


@given(any_formula)
@settings(max_examples=300)
def test_printed_text_reads_back_to_the_same_formula(formula):
    assert parse(to_text(formula)) == formula


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("x - v - t", lambda x, v, t: (x - v) - t),
        ("x + v*t^2", lambda x, v, t: x + v * t**2),
        ("-x^2", lambda x, v, t: -(x**2)),
        ("x*-v - -t", lambda x, v, t: t - x * v),
        ("x/4/2*v", lambda x, v, t: x * v / 8),
        ("x + 1 < v*t", lambda x, v, t: 1.0 * (x + 1 < v * t)),
        ("2x(v + 1e-1)[t - .5]", lambda x, v, t: 2 * x * (v + 0.1) * (t - 0.5)),
        ("x/0.001", lambda x, v, t: x),
    ],
)
def test_precedence_is_the_usual_one(text, plain):
    state = random_state()
    np.testing.assert_allclose(evaluate(parse(text), state), plain(state["x"], state["v"], state["t"]), atol=1e-14)


@pytest.mark.parametrize(
    "pasted",
    [
        "F = 0.5(x_s − x) − v·t²",
        "f=0.5×(xs – x) — v*t**2",
        "0.5\u00a0(X_S\u2009-\u00a0X) - V T^2\r\n",
        "0.5 (x_{s_i} - x_i) - v_i t^(2)",
        "𝐹 = 0.5（𝑥ₛ − 𝑥） − 𝑣 ⋅ 𝑡²",
    ],
)
def test_a_pasted_formula_reads_as_a_typed_one(pasted):
    assert parse(pasted) == parse("0.5*(x_s - x) - v*t^2")


@pytest.mark.parametrize(
    ("text", "culprit", "reason"),
    [
        ("x_s - * x", "*", "expected a number, a symbol"),
        ("U*(x_s - x", "(", "never closed"),
        ("x_s - x)", ")", "closes no bracket"),
        ("x + rnak", "r", "Did you mean 'rank'"),
        ("0,5*x", ",", "decimals with a point"),
        ("x^999999999", "9", "from 0 to 16"),
        ("x^-1", "-", "from 0 to 16"),
        ("x/2 v", "v", "ambiguous"),
        ("x + 1e999", "1", "too large"),
        ("__import__('os')", "_", "unexpected"),
    ],
)
def test_a_mistake_is_pointed_at(text, culprit, reason):
    with pytest.raises(FormulaError, match=reason) as caught:
        parse(text)
    _, shown, pointer = str(caught.value).split("\n")
    assert shown[pointer.index("^")] == culprit


@pytest.mark.parametrize(
    "text",
    ["(" * 40_000, "(" * 40_000 + "x" + ")" * 40_000, "x" + "+x" * 20_000, "-" * 40_000 + "x", "x" * 40_000],
    ids=["open", "nested", "long", "minuses", "name"],
)
def test_past_the_limits_the_refusal_is_short(text):
    with pytest.raises(FormulaError) as caught:
        parse(text)
    assert len(str(caught.value)) < 500


PIECES = [*"()[]+-*/^<.,e =_{}²⁻−·019\n", "x", "x_s", "U1", "R", "F", "**", "1e308", "1e-400"]


def test_any_text_gives_a_formula_or_a_clear_error():
    rng, read = random.Random(0), 0
    for _ in range(6000):
        letters = [chr(rng.randrange(rng.choice([0x80, 0x2300, 0x110000]))) for _ in range(rng.choice([0, 0, 3, 99]))]
        try:
            formula = parse("".join(rng.choices([*PIECES, *letters], k=int(26 ** rng.random()) - 1)))
        except FormulaError:
            continue
        assert parse(to_text(formula)) == formula
        read += 1
    assert read > 200
