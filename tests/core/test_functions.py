"""The compiled test functions and instances, against textbook formulas."""

import pickle

import numpy as np
import pytest
from scipy import optimize, stats

from pso_core.inputs.errors import InputError
from pso_core.optimizers.hand_designed import HAND_DESIGNED
from pso_core.problems.functions import FUNCTIONS, function_named
from pso_core.problems.instance import Instance, random_rotation
from pso_core.solving.outcome import Goal
from tests.core.plain_functions import OPTIMUM_AT, PLAIN, from_optimum
from tests.core.watching import trajectory


def centred(name, dimensions):
    function = FUNCTIONS[name]
    return Instance(name, np.full(dimensions, float(function.location)), function.half_width)


def assert_values(instance, points, expected):
    excess = instance.values(points) - expected
    slack = 1e-11 * (1 + abs(expected))
    assert np.all((-slack <= excess) & (excess <= FUNCTIONS[instance.function].noise + slack))


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("dimensions", [1, 2, 7, 30])
def test_values_are_the_textbook_ones(name, dimensions):
    rng = np.random.default_rng(0)
    points = FUNCTIONS[name].half_width * rng.uniform(-1.2, 1.2, (203, dimensions)) * 10 ** -rng.uniform(0, 1, (203, 1))
    assert_values(centred(name, dimensions), points, PLAIN[name](points))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_known_optimum_is_the_least_value(name):
    instance, best = centred(name, 30), np.full((1, 30), float(OPTIMUM_AT.get(name, 0)))
    assert instance.optimum == (pytest.approx(-12569.4866, abs=1e-4) if name == "schwefel_2_26" else 0)
    assert_values(instance, best, instance.optimum)
    rng = np.random.default_rng(1)
    around = best + instance.half_width * rng.normal(size=(2000, 30)) * 10 ** -rng.uniform(0, 6, (2000, 1))
    assert instance.values(around).min() >= instance.optimum


def test_rosenbrock_is_scipys():
    points = np.random.default_rng(2).uniform(-3, 3, (20, 6))
    assert_values(centred("rosenbrock", 6), points, optimize.rosen(points.T))


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("dimensions", [1, 4, 5])
def test_a_shift_and_a_rotation_carry_the_function_along(name, dimensions):
    rng, bound = np.random.default_rng(3), FUNCTIONS[name].half_width
    location, turn = rng.uniform(-bound, bound, dimensions), random_rotation(dimensions, rng)
    points = np.vstack([location, rng.uniform(-bound, bound, (30, dimensions))])
    assert_values(Instance(name, location, bound), points, from_optimum(name, points - location))
    assert_values(Instance(name, location, bound, turn), points, from_optimum(name, (points - location) @ turn.T))


def test_bend_skew_height_offset_and_decoys():
    rng = np.random.default_rng(4)
    location, matrix, points = rng.uniform(-4, 4, 3), rng.normal(size=(3, 3)), rng.uniform(-5, 5, (500, 3))
    decoys = np.column_stack([rng.uniform(1, 5, 4), rng.uniform(1, 5, 4), rng.uniform(-4, 4, (4, 3))])
    instance = Instance("rastrigin", location, 5, matrix, bend=0.3, skew=2, height=0.5, offset=-7, decoys=decoys)
    z = (points - location) @ matrix.T
    z[:, 1:] += 0.3 * z[:, :1] ** 2
    basins = [floor + steepness * ((points - location - centre) ** 2).sum(1) for floor, steepness, *centre in decoys]
    surfaces = np.array([0.5 * PLAIN["rastrigin"](np.where(z > 0, 3 * z, z)), *basins])
    assert len(set(surfaces.argmin(0))) > 2
    assert_values(instance, points, surfaces.min(0) - 7)
    assert instance.values(location[None]) == instance.optimum == -7
    assert np.array_equal(pickle.loads(pickle.dumps(instance)).values(points), instance.values(points))


def test_noise_is_uniform_and_follows_its_seed():
    instance, points = centred("quartic_noise", 2), np.zeros((4000, 2))
    assert stats.kstest(instance.values(points, 1), "uniform").pvalue > 0.001
    assert np.array_equal(instance.values(points, 1), instance.values(points, 1))
    assert not np.any(instance.values(points, 1) == instance.values(points, 2))


def test_rotations_are_orthogonal_and_favour_no_direction():
    rng = np.random.default_rng(5)
    turns = np.array([random_rotation(3, rng) for _ in range(1000)])
    assert np.allclose(turns @ turns.transpose(0, 2, 1), np.eye(3))
    assert stats.kstest(turns[:, 0, 0], "uniform", (-1, 2)).pvalue > 0.001  # Archimedes' hat-box theorem.


@pytest.mark.parametrize("name", HAND_DESIGNED)
def test_swarms_start_in_the_range_given(name):
    low, high = np.array([250.0, -500.0]), np.array([500.0, -250.0])
    instance = Instance("sphere", np.zeros(2), 500, start=(low, high))
    first = next(trajectory(HAND_DESIGNED[name].optimizer.with_options({"particles": 400}), instance, Goal(400), 1))
    assert stats.kstest(((first - low) / (high - low)).ravel(), "uniform").pvalue > 0.001
    assert np.all((low <= first) & (first <= high))


def test_functions_are_found_in_the_papers_spellings():
    assert function_named("Griewangk").name == "griewank"
    assert function_named("Schwefel 2.26").name == "schwefel_2_26"
    with pytest.raises(InputError, match="Did you mean 'ackley'"):
        function_named("ackly")
