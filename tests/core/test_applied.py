"""The applied classes. None of gpforce's optimizers meets the validation and test classes here."""

import math
import pickle
import re
import typing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize

from gpforce.problems.constrained import CONSTRAINED_SPLIT
from pso_core.inputs.errors import InputError
from pso_core.problems.applied import APPLIED_CLASSES, SPLIT, TUNING_SPLIT, classes, draw_applied
from pso_core.problems.applied.definition import Kind
from tests.core import plain_applied

FITS = [
    "sensor_location",
    "exponential_fit",
    "ode_fit",
    "mixture_fit",
    "ladder_fit",
    "sinusoid_fit",
    "image_registration",
    "phase_retrieval",
    "gravity_survey",
    "seismic_statics",
    "echo_fit",
]


def draw(name, dimensions, seed=0):
    return draw_applied(name, dimensions, np.random.default_rng(seed))


def with_data(instance, **data):
    return replace(instance, drawn=replace(instance.drawn, data=instance.drawn.data | data))


def in_box(instance, x):
    low, high = instance.drawn.low, instance.drawn.high
    return instance.directions * instance.half_width * (2 * (x - low) / (high - low) - 1)


def evolved(instance, generations=300):
    """Differential evolution, as DE/best/1/bin. SciPy's own spends ten times as long between its evaluations."""
    rng, shape = np.random.default_rng(0), (15 * instance.dimensions, instance.dimensions)
    values = instance.values(points := rng.uniform(-5, 5, shape))
    for _ in range(generations):
        mutants = points[values.argmin()] + rng.uniform(0.5, 1) * (rng.permutation(points) - rng.permutation(points))
        trials = np.where(rng.random(shape) < 0.7, mutants, points)
        trials = np.where(abs(trials) <= 5, trials, rng.uniform(-5, 5, shape))
        has_won = (tried := instance.values(trials)) <= values
        points[has_won], values[has_won] = trials[has_won], tried[has_won]
    return SimpleNamespace(x=points[values.argmin()], fun=values.min())


def best_of_local_searches(instance, starts):
    bounds, rng = [(-5, 5)] * instance.dimensions, np.random.default_rng(0)
    return min(
        optimize.minimize(lambda x: instance.values(x[None])[0], start, bounds=bounds, tol=1e-12).fun
        for start in rng.uniform(-5, 5, (starts, instance.dimensions))
    )


@pytest.mark.parametrize("name", APPLIED_CLASSES)
@pytest.mark.parametrize("dimensions", [2, 11, 50])
def test_a_class_computes_its_definition(name, dimensions):
    instance = draw(name, dimensions, seed=dimensions)
    points = np.random.default_rng(1).uniform(-5, 5, (11, instance.dimensions))
    plain, data = getattr(plain_applied, name), SimpleNamespace(**instance.drawn.data)
    expected = [plain(x, data) for x in instance.in_own_units(points)]
    assert instance.values(points) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("name", APPLIED_CLASSES)
def test_every_size_is_finite_and_above_its_floor_even_on_the_bounds(name):
    for size in APPLIED_CLASSES[name].sizes:
        instance = draw(name, size, seed=size)
        rng, corner = np.random.default_rng(size), 5 * instance.directions
        points = np.vstack([rng.uniform(-5, 5, (30, size)), rng.choice([-5, 0, 5], (30, size)), corner, -corner])
        values = instance.values(points)
        assert instance.dimensions == size
        assert np.isfinite(values).all()
        assert values.min() >= instance.drawn.floor


@pytest.mark.parametrize("name", APPLIED_CLASSES)
def test_the_optimum_is_away_from_the_centre_and_breaks_no_constraint(name):
    instance = draw(name, 6)
    found = evolved(instance, 200)
    assert instance.drawn.floor - 1e-9 <= found.fun < instance.values(np.zeros((1, instance.dimensions)))[0]
    assert np.abs(found.x).max() > 1
    if violation := plain_applied.VIOLATIONS.get(name):
        assert violation(instance.in_own_units(found.x), SimpleNamespace(**instance.drawn.data)) < 1e-4


@pytest.mark.parametrize("name", FITS)
def test_a_fit_without_errors_of_measurement_is_exact_at_the_true_parameters(name):
    instances = [draw(name, 12, seed) for seed in range(40)]
    residuals = np.array([each.values(in_box(each, each.drawn.planted)[None])[0] for each in instances])
    assert 3 <= np.sum(np.abs(residuals) < 1e-10) <= 20  # One in four has no errors.


@pytest.mark.parametrize(("charges", "energy"), [(4, 3.674234614), (6, 9.985281374), (12, 49.165253058)])
def test_equal_charges_settle_into_the_regular_solids(charges, energy):
    instance = with_data(draw("sphere_charges", 2 * charges - 2), charges=np.ones(charges))
    assert best_of_local_searches(instance, 6) == pytest.approx(energy, rel=1e-7)


def test_four_equal_atoms_form_a_tetrahedron_of_six_bonds():
    instance = with_data(draw("atomic_cluster", 9), radii=np.full(4, 0.5))
    assert best_of_local_searches(instance, 6) == pytest.approx(-6)


@pytest.mark.parametrize(("circles", "radius"), [(2, 1 - math.sqrt(0.5)), (3, 0.254333095), (4, 0.25)])
def test_equal_circles_pack_a_square_as_is_proven_best(circles, radius):
    instance = with_data(draw("circle_packing", 2 * circles), width=1.0, radii=np.ones(circles))
    inside = np.full(2 * circles, 0.1)
    instance = replace(instance, drawn=replace(instance.drawn, low=inside, high=1 - inside))
    assert -evolved(instance, 500).fun == pytest.approx(radius, rel=1e-3)


def test_each_kind_is_in_every_part_and_each_class_in_one():
    files = {path.stem for path in Path(classes.__file__).parent.glob("[a-z]*.py")}
    assert sorted(name for names in (*SPLIT.values(), *TUNING_SPLIT.values()) for name in names) == sorted(files)
    for names in SPLIT.values():
        assert {APPLIED_CLASSES[name].kind for name in names} == set(typing.get_args(Kind)) - {"tuning"}


def test_the_manual_gives_each_class_its_part():
    text = (Path(__file__).parents[2] / "docs" / "applied.md").read_text()
    rows = re.findall(r"^\| [A-Z][^|]+ \| (`[^|]+) \| (`[^|]+) \| (`[^|]+) \|", text, re.MULTILINE)
    for part, cells in zip(("training", "validation", "test"), zip(*rows, strict=True), strict=True):
        assert sorted(re.findall(r"\w+", " ".join(cells))) == sorted(
            [*SPLIT[part], *CONSTRAINED_SPLIT[part], *TUNING_SPLIT[part]]
        )


@pytest.mark.parametrize("name", APPLIED_CLASSES)
def test_a_seed_decides_the_instance_and_it_survives_pickling(name):
    instance = draw(name, 8)
    points = np.random.default_rng(1).uniform(-5, 5, (20, instance.dimensions))
    values = instance.values(points)
    assert np.array_equal(values, draw(name, 8).values(points))
    assert np.array_equal(values, pickle.loads(pickle.dumps(instance)).values(points))
    assert np.array_equal(values, [instance.values(point[None])[0] for point in points])
    assert not np.array_equal(values, draw(name, 8, seed=1).values(points))


def test_a_point_outside_the_box_counts_as_the_nearest_inside():
    instance, points = draw("truss_sizing", 3), np.array([[7.0, -1e300, 1]])
    assert instance.values(points) == instance.values(np.clip(points, -5, 5))


def test_bad_requests_name_their_cause():
    with pytest.raises(InputError, match="Did you mean 'k_means'"):
        draw("kmean", 6)
    with pytest.raises(InputError, match="rows of 6 numbers"):
        draw("k_means", 7).values(np.zeros((1, 7)))
    with pytest.raises(InputError, match="level of noise"):
        draw("k_means", 6).with_noise(math.nan)
