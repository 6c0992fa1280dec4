import os
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given

from gpforce.simplify import formula as simplifying
from gpforce.simplify.formula import simplify
from pso_core.language.expression import Node
from pso_core.language.parser import parse
from pso_core.language.printer import to_text
from pso_core.language.terminals import TERMINALS
from pso_core.language.units import typed
from tests.core.language.formulas import (
    PAPER_LEAVES,
    any_formula,
    evaluate,
    random_formula,
    random_formulas,
    random_state,
    typed_formulas,
)


def simplified(text):
    return to_text(simplify(parse(text)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x_s*t*t - x*t + x_s*t - x", "(t + 1)*(t*x_s - x)"),
        ("(x_s - x) + (x - x_p) + v", "x_s - x_p + v"),
        ("2*(x_s - x) - 3*(x - x_s)", "5*(x_s - x)"),
        ("U1*x_s - U1*x", "U1*(x_s - x)"),
        ("R1*R1 + R1 - R1", "R1^2"),
        ("U*x + U*x", "x*(U + U)"),
        ("v + (x - x)*R/t", "v"),
        ("-(x - x_s)", "x_s - x"),
        ("0.1*x + 0.2*x", "0.3*x"),
        ("x*(0.1 + 0.2)", "0.3*x"),
        ("x*0.12345678901234566 + 0", "0.12345678901234566*x"),
        ("x/3 + v/3", "(x + v)/3"),
        ("x/d + v/d", "(x + v)/d"),
        ("x/0.5", "2*x"),
        ("x/0.001", "x"),
        ("x/(v - v)", "x"),
        ("(1 < 2)*x + (t < t)", "x"),
        ("(U < 1*c_1 + 0)*v", "(U < c_1)*v"),
    ],
)
def test_known_forms(text, expected):
    assert simplified(text) == expected


@pytest.mark.parametrize(
    "text", ["R - R", "R*R", "x/x", "x*v/v", "U*x_s - U*x", "U < U", "(x^16)^16", "1e+300*1e+300*x", "x - x"]
)
def test_traps_are_left_alone(text):
    assert simplified(text) == text


def test_a_divisor_just_above_the_guard_still_divides():
    assert evaluate(simplify(parse("x/0.0010000000000000002 + 0")), {"x": 1.0}) == pytest.approx(1000)


def test_a_tie_in_a_comparison_falls_the_same_way():
    formula, state = parse("0.3 < won*0.1 + won*0.2"), {"x": 0.0, "won": 1.0}
    assert evaluate(simplify(formula), state) == evaluate(formula, state) == 1


def test_random_formulas_keep_their_values_and_shrink():
    state, before, after = random_state(), 0, 0
    for formula in random_formulas(120):
        short = simplify(formula)
        assert len(short) <= len(formula)
        np.testing.assert_allclose(evaluate(short, state), evaluate(formula, state), rtol=1e-8, atol=1e-9)
        before, after = before + len(formula), after + len(short)
    assert after < 0.85 * before


@given(any_formula)
def test_extreme_constants_and_powers_give_a_formula_that_reads_back(formula):
    short = simplify(formula)
    assert len(short) <= len(formula)
    assert parse(to_text(short)) == short


def test_bare_draws_keep_their_distribution():
    rng, leaves = random.Random(0), [Node("U"), Node("U"), Node("R"), Node("U", 1.0), Node("x"), Node("v")]
    state = {"x": np.full(20_000, 0.7), "v": np.full(20_000, -1.3)}
    for _ in range(40):
        formula = random_formula(rng, leaves, 13, "+-*")
        before, after = evaluate(formula, state), evaluate(simplify(formula), state)
        assert after.mean() == pytest.approx(before.mean(), abs=0.05 * before.std() + 1e-9)
        assert after.std() == pytest.approx(before.std(), rel=0.06, abs=1e-9)


def test_typed_forces_stay_typed_and_precise_in_a_converged_swarm():
    state = random_state()
    for name, terminal in TERMINALS.items():
        if terminal.unit != "number":
            state[name] = 1e-13 * state[name] + (3.0 if terminal.unit == "position" else 0.0)
    for formula in typed_formulas(120):
        short = simplify(formula)
        assert typed(short, {})
        if not any(node.name in ("U", "R", "N", "U_p", "R_p", "N_p") and not node.value for node in formula):
            np.testing.assert_allclose(evaluate(short, state), evaluate(formula, state), rtol=0.01, atol=2e-14)


@pytest.mark.parametrize(
    "text",
    ["0.3*(x_s - x) + 0.3*(x_p - x) + 0.3*(x_c - x) + t*t*v*t", "d*(x_s - x) + (x_s - x) + (x_p - x) + (x_c - x)"],
)
def test_differences_of_positions_stay_exact(text):
    state = {name: 1e-14 * values + 3.0 * name.startswith("x") for name, values in random_state().items()}
    assert len(simplify(parse(text))) <= len(parse(text))
    np.testing.assert_allclose(
        evaluate(simplify(parse(text)), state), evaluate(parse(text), state), rtol=1e-9, atol=1e-27
    )


@pytest.mark.parametrize(
    "formula",
    [
        parse("(" * 90 + "2*x + v" + ")^16" * 90),
        parse("*".join(f"(x + {n}*v + t + R{n})" for n in range(1, 150))),
        random_formula(random.Random(0), PAPER_LEAVES, 1500),
    ],
    ids=["powers", "products", "random"],
)
def test_a_monster_gets_bounded_effort(formula, monkeypatch):
    tried, forms = [], simplifying._forms
    monkeypatch.setattr(simplifying, "_forms", lambda subtree: tried.append(len(subtree)) or forms(subtree))
    assert len(simplify(formula)) <= len(formula)
    assert 0 < sum(tried) <= simplifying.EFFORT


def test_another_process_gives_the_same_forms():
    texts = [to_text(formula) for formula in random_formulas(10, seed=5)]
    program = (
        "import sys; from gpforce.simplify.formula import *\n"
        "for text in sys.argv[1:]: print(to_text(simplify(parse(text))))"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, *texts],
        env=os.environ | {"PYTHONHASHSEED": "7"},
        capture_output=True,
        text=True,
    )
    assert done.stdout.splitlines() == [simplified(text) for text in texts]


@pytest.mark.parametrize(
    ("text", "simpler"),
    [
        ("mirrored(if(won, t*mirrored(z), z))", "mirrored(if(won, t*z, z))"),
        ("mirrored(mean(mirrored(z)) + v)", "mirrored(mean(mirrored(z)) + v)"),
    ],
)
def test_mirroring_twice_is_mirroring_once_unless_other_particles_are_read(text, simpler):
    assert simplify(parse(text)) == parse(simpler)
