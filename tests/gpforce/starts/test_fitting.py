"""The parts of a start, on data whose answer is known."""

import dataclasses

import numpy as np
import pytest

import gpforce
from gpforce.evolution.general.evaluator import _name
from gpforce.evolution.starts import jobs
from gpforce.evolution.starts.screening import fit_screening
from gpforce.learned_start import shapes
from gpforce.learned_start.landmarks import fit_familiarity
from gpforce.learned_start.regression import fit_regression
from gpforce.learned_start.text_form import MOST_CHARACTERS
from gpforce.registry.forces import DEFAULT_FORCE
from gpforce.support.steps import run_through


def squares(points, centres):
    return ((points - centres[:, None]) ** 2).sum(axis=2)


def test_regression_sees_through_scales_offsets_and_a_few_wrong_solutions():
    rng = np.random.default_rng(0)
    landmarks, centres = rng.random((10, 3)), rng.uniform(0.2, 0.8, (140, 3))
    values = squares(landmarks, centres) * 10 ** rng.uniform(-6, 6, (140, 1))
    values += values.mean(axis=1, keepdims=True) * rng.normal(0, 100, (140, 1))
    solutions = np.vstack([rng.random((4, 3)), centres[4:120]])
    model, errors = fit_regression(values[:120], None, 1.0, solutions)
    misses = np.abs([model.predict(row, None, 1.0)[0] for row in values[120:]] - centres[120:])
    assert np.median(misses) < 0.02
    assert np.median(np.abs(errors)) == pytest.approx(np.median(misses), rel=1.0)


def test_screening_finds_one_of_the_best_of_many_points_in_a_few_evaluations():
    rng = np.random.default_rng(0)
    table = -np.cos(2 * np.pi * (rng.random((600, 3)) - rng.random((80, 1, 3)))).sum(axis=2)
    model, ranks = fit_screening(table[:60], 4, 1.0, 16), []
    for values in table[60:]:
        seen = []
        steps = model.screen(values[:4], 1.0, np.arange(596), 16, rng)
        run_through(steps, lambda rows, v=values, s=seen: s.extend(v[4 + rows]) or v[4 + rows])
        ranks.append(np.sum(values[4:] < min(seen)))
    assert np.mean(ranks) < 1  # By chance it would be 35.


def test_familiarity_passes_the_family_and_stops_others():
    rng = np.random.default_rng(0)
    landmarks = rng.random((10, 3))
    known = fit_familiarity(squares(landmarks, rng.uniform(0.6, 0.8, (40, 3))), 0.01)
    own, other = (squares(landmarks, rng.uniform(low, low + 0.2, (200, 3))) for low in (0.6, 0.1))
    assert np.mean(known.distance(known.features(own, 0.01)) <= known.limit) > 0.98
    assert np.all(known.distance(known.features(other, 0.01)) > known.limit)


def test_second_differences_give_the_shape_of_a_valley():
    rng = np.random.default_rng(0)
    turn = np.linalg.qr(rng.standard_normal((4, 4)))[0]
    hessian, level = turn * [1, 10, 100, 1000] @ turn.T, np.eye(4)
    for _ in range(4):
        steps = (directions := rng.standard_normal((5, 12, 4))) @ level.T
        level = level @ shapes.flattening(directions, (steps @ hessian * steps).sum(axis=2))
    shape = shapes.curved(np.eye(4), level, 1.0)
    assert np.linalg.cond(shape.T @ hessian @ shape) < 2  # From 1,000.
    assert np.trace(shape.T @ hessian @ shape) == pytest.approx(np.trace(hessian), rel=0.25)


def test_the_largest_start_adds_little_more_than_itself_to_an_export(run):
    other = gpforce.load_force(DEFAULT_FORCE)
    force = dataclasses.replace(other, swarm=other.swarm.changed({"particles": 3}), start=run.force.start)
    padded = dataclasses.replace(force, start=force.start.ljust(MOST_CHARACTERS))
    assert len(gpforce.export(padded)) - len(gpforce.export(other)) < 1.6 * MOST_CHARACTERS


def test_a_job_has_the_name_that_it_has_in_the_journals_of_format_3():
    assert _name(jobs.job(jobs.solve_afresh, 180, 5, "flagship2", 180)) == "e204104166d62ed1"
