"""Instances that come again are counted once, and a start from few of them is judged on those that it never met."""

import re

import numpy as np
import pytest

import gpforce
from gpforce.evolution.common.scheme import Clock
from gpforce.evolution.common.settings import evolution_settings
from gpforce.evolution.starts.split import surveyed
from gpforce.learned_start.fitting import fit_start
from gpforce.parallel.workers import Inline
from gpforce.problems.family import Family
from gpforce.registry.forces import DEFAULT_FORCE
from gpforce.support.seeds import seed_for
from gpforce.support.steps import run_through
from tests.gpforce.small import OWN
from tests.gpforce.starts import families
from tests.gpforce.starts.families import BOX, BUDGET, centre_of, ends, evolve_here, funnel


def listed(count, make=families.make):
    return [make(np.random.default_rng([3, number])) for number in range(count)]


def drawing_from(count, kind="plain"):
    centres = [centre_of(np.random.default_rng([4, number])) for number in range(count)]

    def make(rng):
        centre = centres[rng.integers(count)]
        funs = {
            "plain": lambda x: funnel(x, centre),
            "noisy": lambda x: funnel(x, centre) + rng.normal(),
            "mostly flat": lambda x: funnel(x, centre) if x[0] + x[1] > 0 else 1e6,
            "in a constraint": lambda x: gpforce.Evaluation(x @ x, ineq=[x[0] - centre[0]]),
        }
        return gpforce.Problem(funs[kind], BOX)

    return make


def split_of(make, **changes):
    settings, family = evolution_settings({"problem": "any", "budget": 100} | changes), Family.load(make)
    return surveyed(family, settings, Inline(), Clock(None)), family, settings


@pytest.mark.parametrize("kind", ["plain", "noisy", "mostly flat", "in a constraint"])
def test_the_distinct_instances_are_found_and_counted(kind):
    small = {"validation_problems": 12, "test_problems": 40}
    assert len(split_of(drawing_from(7, kind), **small)[0].distinct) == 7


def test_a_family_without_end_is_left_alone():
    assert not split_of(families.make, max_evals=20_000)[0].distinct


@pytest.mark.parametrize("changes", [{}, {"learned_start": "none"}, {"learned_start": "none", "seeds": 2}])
def test_no_instance_is_on_both_sides_or_tested_twice(changes):
    split, family, settings = split_of(drawing_from(150), **changes)
    tested, met = [], set()
    for seed in range(settings.seed, settings.seed + settings.seeds):
        own, own_settings = split.applied(family, settings, settings.model_copy(update={"seed": seed}))

        def values(purpose, count, own=own, seed=seed):
            return [own.member((seed_for(seed, purpose), number)).fun(np.zeros(4)) for number in range(count)]

        tested += values("test", own_settings.test_problems)
        met |= {*values("solved", 60), *values("training", 300), *values("validation", 300)}
    assert len(set(tested)) == len(tested) > 25
    assert not met & set(tested)


def test_a_start_from_twenty_instances_is_cross_validated_and_helps_on_new_ones(tmp_path):
    families.calls.clear()
    run = evolve_here(listed(20) * 2, out=tmp_path)
    assert len(families.calls) <= 200 * BUDGET
    assert "20 distinct instances" in run.verdict
    assert re.findall(r"of (\d+) ([\w-]+) instances", run.verdict) == [("20", "held-out")]
    assert np.mean(ends(run) < ends(DEFAULT_FORCE)) >= 0.75
    assert evolve_here(listed(20) * 2, out=tmp_path, resume=True).verdict == run.verdict


def test_knowing_the_instances_by_heart_is_no_gain():
    def anywhere(rng):
        return gpforce.Problem(funnel, BOX, args=(rng.uniform(-5, 5, 4),))

    assert evolve_here(listed(8, anywhere)).gain["evaluations"] > 30  # Its own solution would be among the first 12.


@pytest.mark.parametrize("count", [3, 6])
def test_a_start_from_few_instances_does_not_trap_the_search(count):
    assert np.mean(ends(evolve_here(drawing_from(count), solves=100)) > 1.2 * ends(DEFAULT_FORCE)) <= 0.25


@pytest.mark.parametrize(("count", "settings"), [(1, {}), (4, {}), (4, OWN | {"learned_start": "none"})])
def test_with_very_few_it_says_that_it_cannot_judge(count, settings):
    run = gpforce.evolve(
        **{"budget": 40, "max_evals": 0 if settings else 4000} | settings, problem=listed(count), workers=1
    )
    assert "cannot judge" in run.verdict
    assert (run.gain, run.comparison) == (None, [])


@pytest.mark.parametrize(("problems", "message"), [([], "is empty"), ([*listed(1), funnel], "only gpforce.Problem")])
def test_a_bad_list_is_named(problems, message):
    with pytest.raises(gpforce.InputError, match=message):
        gpforce.evolve(problem=problems, budget=50)


@pytest.mark.parametrize(("jobs", "distance"), [(1, 0.4), (5, 0.2), (40, 0.03)])
def test_a_start_is_fitted_to_past_jobs_without_an_evaluation(jobs, distance):
    centres = [centre_of(np.random.default_rng([6, number])) for number in range(jobs + 1)]
    landmarks, bounds, (*past, new) = (
        np.random.default_rng(0).random((6, 4)),
        np.transpose(BOX),
        (np.array(centres) + 5) / 10,
    )

    def values(points, centre):
        return ((points - centre) ** 2).sum(axis=1)

    start, tried = fit_start(np.array(past), landmarks, np.array([values(landmarks, at) for at in past]), bounds), []
    run_through(
        start.propose(bounds, np.random.default_rng(0)), lambda points: tried.append(values(points, new)) or tried[-1]
    )
    assert np.concatenate(tried).min() < distance**2
