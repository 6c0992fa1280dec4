"""The engine on one core: the solves that evolution makes, against their objective alone and against DEAP."""

import dataclasses
from collections.abc import Iterator

import numpy as np

import gpforce
from experiments.speed import baseline
from experiments.speed.table import Row, at_least, at_most
from experiments.speed.timing import median_seconds
from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.trees import seeded
from gpforce.evolution.general.breeding import Breeder, Candidate
from gpforce.evolution.general.family_problems import FamilyProblems
from gpforce.optimize.methods import Method, find_method
from gpforce.problems.family import Family
from gpforce.registry.forces import load_force
from gpforce.support.seeds import rng_for
from pso_core.force import SwarmSettings
from pso_core.language.expression import tokens
from pso_core.problems.applied import SPLIT, draw_applied
from pso_core.solving.outcome import Goal
from pso_core.solving.paper_trial import Trial
from pso_core.solving.series import Task, solve_each

_NODES, _POINTS = 31, 3000


def scoring_speed() -> list[Row]:
    trees, repeats = baseline.random_trees(40, _NODES), 25
    trial = Trial("rastrigin", baseline.OPTIMA, SwarmSettings(), baseline.STEPS, 1, _NODES)
    forces = [tokens(baseline.as_formula(tree)) for tree in trees]
    assert np.isfinite(trial.errors(forces)).all()  # A solve that overflowed would end early.
    theirs, own = median_seconds(
        lambda _: [*map(baseline.score, trees)], lambda _: trial.errors(forces * repeats), turns=9
    )
    theirs, own = 1e6 * theirs / len(trees), 1e6 * own / len(trees) / repeats
    work = "Scoring its forces with no cache, against DEAP and NumPy"
    return [Row(work, theirs / own, at_least(80), f"{own:.1f} against {theirs:,.0f} µs a force")]


def against_the_objective() -> Iterator[Row]:
    instances = [draw_applied(name, 12, rng_for(1, name, number)) for name in SPLIT["training"] for number in range(10)]
    points = [rng_for(2).uniform(-5, 5, (_POINTS, instance.dimensions)) for instance in instances]
    force = find_method("flagship2").settings
    for budget, most in ((16, 20), (240, 5), (3000, 3.5)):
        tasks = [Task(instance, Goal(budget), seed) for seed, instance in enumerate(instances)]
        whole, alone = median_seconds(
            lambda _, tasks=tasks: solve_each(force, tasks),
            lambda _: [instance.values(rows) for instance, rows in zip(instances, points, strict=True)],
            turns=9,
        )
        whole, alone = 1e6 * whole / len(tasks), 1e6 * alone / len(tasks) * budget / _POINTS
        work = f"Time of a training solve of {budget:,} evaluations"
        if budget == 16:
            yield Row(work, whole, at_most(most), unit=" µs")
        else:
            behind = f"{whole:,.0f} against {alone:,.0f} µs"
            yield Row(f"{work}, against its objective alone", whole / alone, at_most(most), behind)


def _vectorized_family(rng: np.random.Generator) -> gpforce.Problem:
    centre = rng.uniform(-3, 3, (6, 1))
    return gpforce.Problem(
        lambda x: ((x - centre) ** 2 - 10 * np.cos(2 * np.pi * (x - centre))).sum(axis=0),
        [(-5, 5)] * 6,
        vectorized=True,
    )


def gathering() -> list[Row]:
    """Candidates such as a run breeds from the default."""
    with seeded(1):
        children = Breeder(GeneralSettings()).offspring([Candidate(load_force("flagship2"), 0)], 18)
    methods, problems = (
        [Method.from_force(each.force) for each in children],
        FamilyProblems(dataclasses.replace(Family.load(_vectorized_family), replies="numbers"), 1000),
    )
    alone, together = median_seconds(
        lambda turn: [problems.run(method, (0, turn)) for method in methods],
        lambda turn: problems.run_together(methods, (0, turn)),
        turns=9,
    )
    behind = f"{1e3 * together / len(methods):.1f} against {1e3 * alone / len(methods):.1f} ms for 1,000 evaluations"
    return [Row("Training on a vectorized family, against `gather=1`", alone / together, at_least(1), behind)]
