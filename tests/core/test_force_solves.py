"""The compiled engine against the plain swarm, on random forces."""

import os

import numpy as np
import pytest

import gpforce
from pso_core.force import Force, SwarmSettings
from pso_core.language.expression import Node, binary, constant, negated, power, tokens
from pso_core.language.parser import parse
from pso_core.language.program import is_plain
from pso_core.language.program_text import parse_program
from pso_core.language.symbols import DRAWS
from pso_core.language.terminals import SIDE_BY_SIDE
from pso_core.optimizers.parts import Optimizer
from pso_core.problems.functions import PAPER_FUNCTIONS
from pso_core.problems.instance import Instance
from pso_core.solving.outcome import Goal
from pso_core.solving.paper_trial import Trial
from pso_core.solving.solve import solve
from pso_core.solving.stepwise import StepwiseSolve
from tests.core.plain_draws import splitmix
from tests.core.plain_functions import from_optimum
from tests.core.reference import GRID_WIDTHS, blurs, plain_errors, plain_solve
from tests.core.watching import trajectory

CASES = int(os.environ.get("GPFORCE_TEST_CASES", "100"))
BOUNDARIES = ("clamp", "stop", "redraw", "revert")
OVERFLOWING = ("((x*1e30)^16)^16", "((x*1e30)^16 - (x*1e30)^16)*z + c_1*v_e", "x_s - x + ((t*1e10)^16)^16*d")


def random_tree(rng, levels):
    kind = rng.random()
    if levels and kind < 0.7:
        sign = str(rng.choice(list("++--**/<")))
        return binary(sign, random_tree(rng, levels - 1), random_tree(rng, levels - 1))
    if levels and kind < 0.8:
        operand = random_tree(rng, levels - 1)
        return negated(operand) if kind < 0.74 else power(operand, rng.integers(5))
    kind = rng.random()
    if kind < 0.7:
        return (Node(str(rng.choice(list(SIDE_BY_SIDE)))),)
    if kind < 0.9:
        return (Node(str(rng.choice(list(DRAWS))), float(rng.integers(3))),)
    return constant(rng.choice([-1, 0, 0.001, 0.5, 2.25]))


def random_force(rng):
    settings = SwarmSettings(
        particles=rng.choice([1, 2, 3, 7, 8, 9, 10, 17, 29]),
        particles_per_dimension=rng.choice([0, 0, 0.7]),
        neighbourhood=str(rng.choice(["global", "ring"])),
        ring_width=rng.choice([1, 2, 4, 50]),
        boundary=str(rng.choice(BOUNDARIES)),
        restart_patience=rng.choice([0, 1, 2, 4]),
        restart_growth=rng.choice([1, 1.5, 4]),
        kappa=rng.choice([0.7, 1]),
        speed_limit=rng.choice([2, 10]),
    )
    tree = random_tree(rng, rng.integers(1, 6))
    # Most bare trees only drive the swarm into a bound at full speed, where a wrong terminal would go unseen.
    return Force(
        binary("+", parse("U*(x_s - x)"), binary("*", constant(0.1), tree)) if rng.integers(3) else tree, settings
    )


def agree(ours, theirs, tolerance):
    return np.allclose(ours, theirs, rtol=tolerance, atol=tolerance)


def trial_agrees(force, function, optima, steps, seed):
    """None where rounding alone changes the solve."""
    expected = plain_errors(force, function, optima, steps, seed)
    scored = tokens(force.expression) if is_plain(force.program) else force.program
    errors = Trial(function, optima, force.swarm, steps, seed, 3).errors([scored])[0]
    if agree(errors, expected, 1e-7):
        return True
    blurred = (plain_errors(force, function, optima, steps, seed, blur) for blur in blurs())
    return False if all(agree(errors, expected, 1e-8) for errors in blurred) else None


def solve_agrees(force, instance, budget, seed):
    scale = instance.half_width / 5

    def plain(**blur):
        def fun(points):
            return from_optimum(instance.function, points * scale - instance.location)

        start = np.divide(instance.start, scale) if instance.start else (-5, 5)
        return plain_solve(force, fun, instance.dimensions, budget, seed, start, instance.bounded, **blur)

    arguments = Optimizer.from_force(force), instance, Goal(budget), seed
    points, outcome, (expected, restarts) = np.concatenate(list(trajectory(*arguments))), solve(*arguments), plain()
    values = instance.values(points)
    assert outcome.evaluations == len(points) == budget
    assert outcome.best_value == pytest.approx(values.min(), rel=1e-9)
    assert outcome.best_value == pytest.approx(instance.values(outcome.best_x[None])[0], rel=1e-9)
    if agree(points / scale, expected, 1e-7) and outcome.restarts == restarts:
        return True
    return False if all(agree(plain(blur=blur)[0], expected, 1e-8) for blur in blurs()) else None


def assert_all_agree(verdicts):
    assert [case for case, verdict in enumerate(verdicts) if verdict is False] == []
    assert verdicts.count(None) <= 0.05 * len(verdicts)


def test_the_draws_are_splitmix64():
    # The first outputs for the seed 1234567, as its authors' C code gives them.
    assert splitmix(1234567, np.arange(1, 3)).tolist() == [6457827717110365317, 3203168211198807973]


def test_trials_of_random_forces_agree_with_the_plain_swarm():
    verdicts = []
    for seed in range(CASES):
        rng = np.random.default_rng([1, seed])
        optima = rng.uniform(-2, 2, (rng.integers(1, 4), rng.choice([1, 2, 3, 5, 11])))
        function = str(rng.choice(PAPER_FUNCTIONS))
        verdicts.append(trial_agrees(random_force(rng), function, optima, rng.integers(1, 9), seed))
    assert_all_agree(verdicts)


FUNCTIONS = ["tanh", "sin", "cos", "abs", "min", "sum", "norm", "mean", "best", "mirrored"]
CALLS = [
    *map(Node, FUNCTIONS),
    *parse_program("v; define soft(a) = a/(1 + abs(a)); define mix(x, b) = t*x + soft(b - x)").offered,
]


def with_calls(rng, levels):
    """One draw is read at several places, since the plain swarm numbers draws in its own order."""
    if not levels:
        return parse(str(rng.choice([*SIDE_BY_SIDE, "0.5", "U1", "x_s - x", "of(v, 20*U1)", "of(x, 3)", "sign(v)"])))
    node = [*CALLS, *map(Node, "+-*")][rng.integers(len(CALLS) + 3)]
    return sum((with_calls(rng, rng.integers(levels)) for _ in range(node.arity)), (node,))


def test_functions_and_neighbourhoods_agree_with_the_plain_swarm():
    verdicts = []
    for seed in range(CASES):
        rng = np.random.default_rng([3, seed])
        size, dimensions = int(rng.choice([*GRID_WIDTHS])), rng.choice([1, 2, 5])
        listed = [rng.integers(size, size=rng.integers(3)) for _ in range(size)]
        settings = SwarmSettings(particles=size, neighbourhood=["global", "von_neumann", listed][seed % 3])
        force = Force(
            binary("+", parse("U1*(x_s - x) + 0.1*v_s"), binary("*", constant(0.3), with_calls(rng, 4))), settings
        )
        verdicts.append(
            trial_agrees(force, "rastrigin", rng.uniform(-2, 2, (rng.choice([1, 3, 8]), dimensions)), 5, seed)
        )
        verdicts.append(solve_agrees(force, Instance("sphere", np.ones(dimensions), 5), 6 * size, seed))
    assert_all_agree(verdicts)


def test_solves_of_random_forces_agree_with_the_plain_swarm():
    verdicts = []
    for seed in range(CASES):
        rng = np.random.default_rng([2, seed])
        force, dimensions, bound = random_force(rng), rng.choice([1, 2, 3, 5, 11]), rng.choice([5, 5, 5, 40])
        instance = Instance(
            str(rng.choice(["sphere", "rastrigin", "ackley", "step"])),
            rng.uniform(-bound, bound, dimensions),
            bound,
            start=(bound / 2, bound) if rng.random() < 0.2 else None,
            bounded=rng.random() < 0.8,
        )
        budget = int(rng.integers(1, 16 * force.swarm.size(dimensions)))
        verdicts.append(solve_agrees(force, instance, budget, int(rng.integers(2**63))))
    assert_all_agree(verdicts)


@pytest.mark.parametrize("symbol", [*SIDE_BY_SIDE, *DRAWS])
@pytest.mark.parametrize("neighbourhood", ["global", "ring"])
def test_each_symbol_has_its_meaning(symbol, neighbourhood):
    settings = {"particles": 27, "neighbourhood": neighbourhood, "restart_patience": 3, "restart_growth": 1.5}
    force, rng = Force.from_text(f"U*(x_s - x) + 0.2*{symbol}", **settings), np.random.default_rng(3)
    assert trial_agrees(force, "rastrigin", rng.uniform(-1, 1, (2, 6)), 6, 4)
    assert solve_agrees(force, Instance("rastrigin", rng.uniform(-4, 4, 6), 5), 400, 5)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_a_long_solve_agrees_through_its_restarts(boundary):
    formula = "x_p + (U < c_2)*c_1*(x_q - x_p + x_a - x_o) + 0.3*z + v_e - x - v"
    settings = {"kappa": 1, "speed_limit": 10, "restart_patience": 6, "restart_growth": 2, "particles": 5}
    force = Force.from_text(formula, boundary=boundary, **settings)
    instance = Instance("rastrigin", np.array([4.9, -3.0, 1.0]), 5)
    assert solve_agrees(force, instance, 2500, 6)
    assert solve(Optimizer.from_force(force), instance, Goal(2500), 6).restarts > 3


@pytest.mark.parametrize("function", ["sphere", "city_block", "rastrigin"])
def test_a_swarm_restarts_once_its_elite_has_settled(function):
    force = Force.from_text("U*(x_s - x) + U*(x_p - x)", restart_patience=12, kappa=0.6)
    assert solve_agrees(force, Instance(function, np.array([1.0, -2.0, 3.0, 0.0]), 5), 3000, 8)


@pytest.mark.parametrize("width", [1, 2, 3, 9])
def test_ties_on_a_plateau_are_broken_the_same_way(width):
    force = Force.from_text("U*(x_s - x) + 0.3*(v_s + x_q - x + rank)", neighbourhood="ring", ring_width=width)
    assert solve_agrees(force, Instance("step", np.zeros(2), 2), 150, 9)


@pytest.mark.parametrize("dimensions", [4, 5, 9, 10, 21])
def test_the_shaped_step_follows_its_covariance(dimensions):
    force = Force.from_text("x_e + z - x - v", particles=40, kappa=1, speed_limit=10)
    assert solve_agrees(force, Instance("schwefel_1_2", np.ones(dimensions), 5), 1600, 10)


@pytest.mark.parametrize("neighbourhood", ["global", "ring"])
def test_a_force_that_overflows_scores_worst_and_harms_no_other(neighbourhood):
    rng = np.random.default_rng(7)
    optima, settings = rng.uniform(-1, 1, (3, 3)), SwarmSettings(particles=7, neighbourhood=neighbourhood)
    forces = [tokens(random_force(rng).expression) for _ in range(60)]
    alone = [Trial("rastrigin", optima, settings, 10, 1, 99).errors([force])[0] for force in forces]
    mixed = [each for at, force in enumerate(forces) for each in (tokens(parse(OVERFLOWING[at % 3])), force)]
    errors = Trial("rastrigin", optima, settings, 10, 1, 99).errors(mixed)
    assert np.all(errors[::2] == np.inf)
    assert np.array_equal(errors[1::2], alone)
    assert np.isfinite(alone).mean() > 0.9


def test_positions_that_overflow_score_worst_and_harm_no_other():
    settings, optima = SwarmSettings(particles=7, kappa=2, speed_limit=1e300), np.zeros((3, 2))
    everything = tokens(parse("0.01*(" + " + ".join(SIDE_BY_SIDE) + ")"))
    alone = Trial("sphere", optima, settings, 9, 1, 99).errors([everything])[0]
    errors = Trial("sphere", optima, settings, 9, 1, 99).errors([tokens(parse("1e299*x + z + d")), everything])
    assert np.all(errors[0] == np.inf)
    assert np.array_equal(errors[1], alone)


@pytest.mark.parametrize("formula", OVERFLOWING)
def test_a_solve_coasts_where_its_force_overflows_unless_it_is_strict(formula):
    force, instance = Force.from_text(formula), Instance("sphere", np.ones(3), 5)
    assert solve_agrees(force, instance, 200, 1)
    assert solve(Optimizer.from_force(force), instance, Goal(200), 1).faulty
    strict = solve(Optimizer.from_force(force), instance, Goal(200), 1, strict=True)
    assert strict.faulty
    assert strict.evaluations <= 30


def offers_of(text, budget, count, batch_size=0):
    edge, optimizer = np.full(3, 5.0), Optimizer.from_force(gpforce.load_force(text))
    run = StepwiseSolve(optimizer, -edge, edge, Goal(budget, batch_size=batch_size), 1)
    for _ in range(count):
        yield (points := run.ask())
        run.tell((points**2).sum(axis=1))


def test_mirrored_steps_come_in_opposite_pairs():
    first, second = offers_of("x_g + 0.01*mirrored(N) - x - v; particles=7, kappa=1, speed_limit=20", 100, 2)
    steps = second - first[(first**2).sum(axis=1).argmin()]
    assert steps[1::2] == pytest.approx(-steps[:-1:2], abs=1e-12)
    assert len(np.unique(steps[::2].round(9))) == 12


@pytest.mark.parametrize(
    ("rule", "sizes"),
    [("swarm_size + 7", [4, 4, 11, 18, 25, 32, 32]), ("2", [4] * 7), ("exp(999)^2", [4, 4, *[32] * 5])],
)
def test_a_swarm_grows_as_its_force_asks_up_to_eight_times(rule, sizes):
    offers = offers_of(f"U*(x_s - x) + N; define grow_to = {rule}; particles=4, shrink_to=0.5", 1000, 7)
    assert [len(np.unique(points, axis=0)) for points in offers] == sizes
