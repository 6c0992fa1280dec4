"""The hand-designed optimizers, their options and their variants, point for point against plain listings."""

import itertools

import numpy as np
import pytest

from gpforce import Problem
from gpforce.problems.evaluating import replies_of
from pso_core.force import Force
from pso_core.inputs.errors import InputError
from pso_core.optimizers.hand_designed import HAND_DESIGNED
from pso_core.optimizers.parts import Optimizer
from pso_core.problems.instance import Instance
from pso_core.solving.outcome import Goal
from pso_core.solving.solve import solve
from pso_core.solving.stepwise import StepwiseSolve
from tests.core import plain_optimizers as plain
from tests.core.plain_functions import PLAIN
from tests.core.watching import trajectory

OPTIMIZERS = {name: designed.optimizer for name, designed in HAND_DESIGNED.items()}
OPTIMIZERS["pso"] = Optimizer.from_force(Force.from_text("U*(x_s - x) + U*(x_p - x)"))
KPSO = {"kappa": 0.729, "c": (2.05, 2.05)}

# The optimizer and its options; the listing and its arguments. The box is [-5, 5], so 1% of its width is 0.1.
CASES = [
    ("pso-inertia", {}, plain.classic, {"w": (0.9, 0.4)}),
    ("pso-inertia", {"final_inertia": None, "speed_share": 0.2}, plain.classic, {"w": (0.9, 0.9), "v_max": 0.2}),
    ("kpso", {}, plain.classic, KPSO),
    ("kpso", {"updating": "deferred"}, plain.classic, KPSO | {"immediate": False}),
    ("kpso", {"kappa": 0.6, "cognitive": 1, "social": 3}, plain.classic, {"kappa": 0.6, "c": (1, 3)}),
    ("pso-trelea", {}, plain.classic, {"w": (0.6, 0.6), "c": (1.7, 1.7)}),
    ("gpso", {}, plain.gpso, {}),
    ("gpso-gj", {}, plain.gpso, {"jump": "gaussian", "eta": 0.1}),
    ("gpso-cj", {"jump.scale": 0.5, "jump.patience": 2}, plain.gpso, {"jump": "cauchy", "eta": 0.5, "patience": 2}),
    (
        "gpso-gj",
        {"jump.reset": "improvement"},
        plain.gpso,
        {"jump": "gaussian", "eta": 0.1, "reset_at": ["improvement"]},
    ),
    ("gpso-cj", {"jump.reset": "jump"}, plain.gpso, {"jump": "cauchy", "eta": 0.1, "reset_at": ["jump"]}),
    ("bbpso", {}, plain.bbpso, {}),
    ("bbpso-gj", {}, plain.bbpso, {"jump": "gaussian"}),
    ("bbpso-cj", {"jump.scale": 0.1}, plain.bbpso, {"jump": "cauchy", "eta": 0.1}),
    ("bbpso-cj", {"jump.distribution": "bounded-cauchy"}, plain.bbpso, {"jump": "bounded-cauchy"}),
    ("bbpso-r", {}, plain.bbpso, {"jump": "box"}),
    ("bbpso-r", {"jump.distribution": "unit-cube"}, plain.bbpso, {"jump": "unit-cube"}),
    ("opso", {}, plain.opso, {}),
    ("opso", {"opposition.selection": "best-positions"}, plain.opso, {"selection": "best-positions"}),
    (
        "opso",
        {"opposition.probability": 0.6, "opposition.selection": "pairwise"},
        plain.opso,
        {"po": 0.6, "selection": "pairwise"},
    ),
    ("opso", {"opposition": None, "mutate_best": False}, plain.opso, {"po": 0, "mutate": False}),
    ("bipso", {}, plain.bipso, {}),
    ("bipso", {"sub_swarms": 1, "mutation.last_chance": 1}, plain.bipso, {"sub_swarms": 1, "pm": (0.4, 1)}),
    ("ep", {}, plain.ep, {}),
    ("ep", {"first_step": 1, "least_step": 0.5, "opponents": 3}, plain.ep, {"first": 1, "least": 0.5, "opponents": 3}),
    ("pso", {"jump.distribution": "gaussian"}, plain.pso_force, {"jump": "gaussian"}),
    (
        "pso",
        {"jump.distribution": "cauchy", "opposition.probability": 0.3},
        plain.pso_force,
        {"jump": "cauchy", "po": 0.3},
    ),
]


def both(name, options, listing, arguments, particles, dimensions, budget, bound=5):
    """The engine's arguments for a run, and the listing's swarm and points."""
    location = np.random.default_rng(dimensions).uniform(-bound, bound, dimensions)
    swarm = plain.ListedSwarm(lambda x: PLAIN["rastrigin"](x - location), bound, dimensions, particles, budget, 11)
    points = list(itertools.islice(listing(swarm, **arguments), budget + 1))[:budget]
    optimizer = OPTIMIZERS[name].with_options(options | {"particles": particles})
    return (optimizer, Instance("rastrigin", location, bound), Goal(budget), 11), swarm, np.array(points)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case[0]} {case[1]}")
@pytest.mark.parametrize(("particles", "dimensions", "budget"), [(10, 7, 250), (38, 3, 599)])
def test_the_engine_tries_the_listings_points(case, particles, dimensions, budget):
    run, swarm, expected = both(*case, particles, dimensions, budget)
    assert np.allclose(np.concatenate(list(trajectory(*run))), expected, rtol=0, atol=1e-7)
    outcome = solve(*run)
    assert outcome.best_value == pytest.approx(swarm.fun(expected).min(), abs=1e-6)
    if "jump" in case[3]:
        assert swarm.jumps
    if budget % particles or "jump" in case[3]:
        # The generation that spends the budget is not learned from in full.
        assert 0 <= len(swarm.jumps) - outcome.jumps <= particles
        assert 0 <= sum(swarm.jumps) - outcome.good_jumps <= len(swarm.jumps) - outcome.jumps

    stepwise, called = StepwiseSolve(run[0], np.full(dimensions, -5.0), np.full(dimensions, 5.0), *run[2:]), []
    problem = Problem(lambda x: called.append(x) or swarm.fun(x), [(-5, 5)] * dimensions)
    while stepwise.offered:
        stepwise.tell(replies_of(problem, stepwise.ask(), stepwise.threshold).values)
    assert np.allclose(called, expected, rtol=0, atol=1e-7)


@pytest.mark.parametrize("case", [case for case in CASES if not case[1] and "eta" not in case[3]], ids=lambda c: c[0])
def test_published_step_sizes_are_in_a_test_functions_own_units(case):
    run, _, expected = both(*case, 12, 4, 200, bound=32)
    assert np.allclose(np.concatenate(list(trajectory(*run))), expected, rtol=0, atol=1e-7)


def test_every_optimizer_has_a_listing_and_its_papers_size():
    assert {case[0] for case in CASES} == set(OPTIMIZERS)
    sizes = {name: OPTIMIZERS[name].particles for name in ("gpso", "gpso-cj", "bbpso-r", "opso", "bipso", "ep")}
    assert sizes == {"gpso": 100, "gpso-cj": 100, "bbpso-r": 50, "opso": 10, "bipso": 10, "ep": 100}


def test_opposition_rates_are_the_share_of_better_images_in_each_tenth_of_the_budget():
    run, swarm, _ = both("opso", {"opposition.probability": 1}, plain.opso, {"po": 1}, 10, 5, 10 + 11 * 40)
    tenths = (19 + 11 * np.arange(40)) * 10 // run[2].budget  # By each generation's last image.
    expected = [np.mean(np.array(swarm.images[:40])[tenths == tenth]) for tenth in range(10)]
    assert solve(*run).opposition_rates == pytest.approx(expected)
    assert solve(OPTIMIZERS["kpso"], *run[1:]).opposition_rates is None


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("kpso", {"neighbourhood": "ring", "updating": "immediate"}, "updating=deferred"),
        ("pso", {"updating": "immediate"}, "updating=deferred"),
        ("bipso", {"particles": 11}, "multiple of sub_swarms"),
        ("bipso", {"opposition.probability": 0.3}, "sub_swarms=1"),
        ("ep", {"jump.scale": 1}, "ep takes no"),
        ("bbpso", {"kappa": 0.5}, "unknown option 'kappa'"),
        ("gpso", {"jump.distribution": "levy"}, "jump.distribution must be"),
        ("opso", {"opposition.probability": 2}, "from 0 to 1"),
    ],
)
def test_parts_that_do_not_fit_are_refused(name, options, message):
    with pytest.raises(InputError, match=message):
        OPTIMIZERS[name].with_options(options)
