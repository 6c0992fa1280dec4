"""`export --to function`. The manual's recipes, which run as tests, put it in a user's swarm and in pyswarms."""

import ast
import inspect
import types

import numpy as np
import pytest

import gpforce
from gpforce import Force
from gpforce.registry.plugins import force_names
from pso_core.language.functions import FUNCTIONS
from pso_core.language.terminals import TERMINALS
from tests.core.language.formulas import random_formulas, random_state
from tests.gpforce.exporting.test_export import NASTY, Fixed, expected_of


def exported(force):
    exec(gpforce.export(force, "function"), module := {})
    return types.SimpleNamespace(**module)


def required(function):
    parameters = inspect.signature(function).parameters.values()
    return {each.name for each in parameters if each.default is each.empty and each.kind is not each.VAR_KEYWORD}


def test_psog3_is_short_and_computes_the_published_formula():
    text, (x, x_s) = gpforce.export("psog3", "function"), np.random.default_rng(0).uniform(-5, 5, (2, 10, 2))
    assert len(text.splitlines()) < 40
    assert [ast.unparse(node) for node in ast.parse(text).body if "import" in ast.unparse(node)] == [
        "import numpy as np"
    ]
    assert "np.clip(0.7 * (v + F), -2.0, 2.0)" in text
    force, (u1, u2, u3) = exported("psog3").force, np.random.default_rng(1).random((3, 10, 2))
    assert required(force) == {"x", "x_s"}
    published = u1 * (x_s - x) - 0.75 * u2 * u1 * x * x_s**2 - 0.25 * u3 * u2 * u1 * x * x_s
    np.testing.assert_allclose(force(x=x, x_s=x_s, v=None, t=0.5, rng=np.random.default_rng(1)), published)


def test_it_computes_random_trees():
    state = random_state((7, 3))
    for formula in random_formulas(40, seed=6):
        with np.errstate(all="ignore"):
            values = exported(Force(formula)).force(**state, rng=Fixed()) + np.zeros((7, 3))
        np.testing.assert_allclose(values, expected_of(formula, state), rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "needs"),
    [("U*v + x - x", {"v"}), ("N*d", {"x", "d"}), ("t*x_s; define restart = lag - 3", {"t", "x_s"}), ("2", set())],
)
def test_it_requires_only_what_it_reads(text, needs):
    assert required(exported(text).force) == needs


def test_a_memory_is_updated_from_new_values_and_the_draws_of_the_last_move():
    module = exported("s*step + shape; define step = N + z; swarm s = 2 then s*exp(wins - 0.2);"
                      "particle shape = v then shape + won*(step + z)")  # fmt: skip
    rng, ours, theirs = (np.random.default_rng(seed) for seed in (0, 1, 1))
    for force in (module.force, module.Force()):
        s = path = step = z = None
        for _ in range(4):
            won, wins, v = rng.integers(2, size=(5, 1)), rng.random(), rng.random((5, 3))
            s, path = (2, v) if s is None else (s * np.exp(wins - 0.2), path + won * (step + z))
            step = theirs.standard_normal((5, 3)) + (z := rng.random((5, 3)))
            np.testing.assert_allclose(force(v=v, z=z, won=won, wins=wins, rng=ours), s * step + path)


EVERY_FUNCTION = " + ".join(f"{name}({', '.join(['rank'] * each.arity)})" for name, each in FUNCTIONS.items())


@pytest.mark.parametrize("text", [*force_names(), EVERY_FUNCTION, " + ".join(TERMINALS)], ids=lambda text: text[:20])
def test_each_argument_and_each_part_left_out_is_described(text):
    force, rng = exported(text).force, np.random.default_rng(0)
    given = {"leader": 2, "archive": rng.random((64, 3)), "downhill": lambda points: points}
    given["promising"] = lambda a, step, daring: a + step
    for name, each in TERMINALS.items():
        given[name] = rng.random(
            (6, 3 if each.per_coordinate else 1) if each.per_particle else (3,) * each.per_coordinate
        )
    for _ in range(2):
        assert force(**{name: given[name] for name in required(force)}).shape == (6, 3)
    named = {*required(force), *({"descent_rate", "scan_rate", "restart"} & {*gpforce.load_force(text).program.names})}
    assert {name for name in named if f"\n{name}: " not in inspect.getdoc(force)} == set()


def test_a_users_text_stays_a_comment():
    force = Force.from_text("x_s - x", name=f"coding: rot13 {NASTY}", source=NASTY)
    assert len(ast.parse(gpforce.export(force, "function").encode()).body) == 3
