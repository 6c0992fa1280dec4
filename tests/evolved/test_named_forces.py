from pathlib import Path

import numpy as np
import pytest

import gpforce
from gpforce.registry.plugins import shipped_forces
from gpforce.simplify.formula import simplify
from tests.core.language.formulas import evaluate, random_state


def over(a, b):
    return np.where(abs(b) <= 0.001, a, a / np.where(b == 0, 1, b))


def published(x, x_s, x_p, v, d, t, u, **_):
    """As in the paper. `u` holds the draws, in the order in which the shipped formulas first use them."""
    return {
        "psog3": u[0] * (x_s - x) - 0.75 * u[1] * u[0] * x * x_s**2 - 0.25 * u[2] * u[1] * u[0] * x * x_s,
        "psodisp2": (x_s - x) + (x_p - x) - d * x,
        "psocd1": (x_s - x) - over(u[0] ** 2, d) * v,
        "psosbdt": over(x_s * t - x, t) + d,
        "psosbtime": (t + 1) * (x_s * t - x),
        "psosbtv": (x_s - x) - 0.5 * v * (u[0] + t**2),
        "psosbtv_printed": (x_s * t - x) - 0.5 * v * (u[0] + t**2),
        "psolbdt": x_s * t - x,
        "psolbtv": (x_s - x) - v * t * (1 + 3 * v * t * (x_s + v)),
        "pso": u[0] * (x_s - x) + u[1] * (x_p - x),
        "psod1": x_s - x,
        "psor1": u[0] * (x_s - x),
    }


STATE = random_state()
STATE["t"][:10] = STATE["d"][5:15] = 0
DRAWS = np.random.default_rng(3).random((3, 200))
EXPECTED = published(**STATE, u=DRAWS)


@pytest.mark.parametrize("name", EXPECTED)
def test_each_is_its_published_formula_with_the_papers_swarm(name):
    force, draws = gpforce.load_force(name), iter(DRAWS)
    values = evaluate(force.expression, STATE, lambda node: node.name == "U" and next(draws))
    np.testing.assert_allclose(values, EXPECTED[name], atol=1e-11)
    assert (force.swarm.kappa, force.swarm.speed_limit, force.swarm.particles) == (0.7, 2, 10)
    assert force.swarm.neighbourhood == ("ring" if name.startswith("psolb") else "global")


@pytest.mark.parametrize("force", shipped_forces(), ids=lambda force: force.name)
def test_each_is_simplified_and_says_where_it_came_from(force):
    assert simplify(force.expression) == force.expression
    assert force.source.startswith(("Published", "Hand-designed", "Evolved", "Tuned"))


def test_the_tables_names_choose_the_neighbourhood():
    ring, whole = gpforce.load_force("PSOLBG3"), gpforce.load_force("psosbg3")
    assert whole == gpforce.load_force("psog3")
    assert (ring.expression, ring.swarm.neighbourhood) == (whole.expression, "ring")


@pytest.mark.parametrize(("name", "most_nodes"), [("flagship", 60), ("flagship2", 120)])
def test_a_flagship_is_the_recorded_runs_winner(name, most_nodes):
    flagship = gpforce.load_force(name)
    assert flagship == gpforce.load_force(Path(__file__).parents[2] / f"experiments/{name}/record/force.toml")
    assert flagship.size <= most_nodes
