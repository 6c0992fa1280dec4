"""DEAP's own algorithms and operators run on the toolbox as they are."""

import functools
import operator
import pickle
import random

import numpy as np
import pytest
from deap import algorithms, base, gp, tools

import gpforce
from gpforce.evolution.common.settings import PaperSettings
from gpforce.evolution.paper.scoring import ProblemSet
from gpforce.support.seeds import seed_for
from tests.core.reference import plain_errors

SOFT = {"soft(a)": "a/(1 + abs(a))"}


@pytest.fixture(autouse=True)
def seeded():
    random.seed(1)


def best_of(population):
    return min(tree.fitness.values[0] for tree in population)


@pytest.mark.parametrize("neighbourhood", ["global", "von_neumann"])
def test_the_fitness_is_the_plain_swarms_error_and_a_penalty(neighbourhood):
    settings = {"classes": ["sphere"], "neighbourhood": neighbourhood, "steps": 8, "seed": 4, "define": SOFT}
    toolbox = gpforce.toolbox(**settings, functions=["tanh"])
    optima = ProblemSet(PaperSettings(**settings), "training 0", 10).optima()[0][1]
    for text in ("mul(R, sub(x_s, x))", "add(soft(sub(x_s, x)), mul(0.25, tanh(v_s)))"):
        tree = gp.PrimitiveTree.from_string(text, toolbox.pset)
        errors = plain_errors(toolbox.force(tree), "sphere", optima, 8, seed_for(4, "training 0", 0))
        assert toolbox.evaluate(tree) == pytest.approx((errors.mean() + 0.001 * len(tree),))
        assert str(tree) == text


def test_it_scores_as_the_preset_does():
    run = gpforce.evolve(population=20, generations=1, test_problems=20, seed=3)
    toolbox = gpforce.toolbox(seed=3, parsimony=0, start_from=[row.force for row in run.by_size])
    trees = toolbox.population(n=len(run.by_size))
    assert toolbox.map(toolbox.evaluate, trees) == [(row.training_error,) for row in run.by_size]


def test_ea_simple_improves_within_the_limits_on_any_workers():
    ends = []
    for workers in (1, 2):
        random.seed(2)
        toolbox = gpforce.toolbox(max_nodes=25, population=20, workers=workers)
        population, log = algorithms.eaSimple(toolbox.population(n=200), toolbox, 0.9, 0.2, 15, MEDIAN, verbose=False)
        assert log[-1]["median"] < 0.5 * log[0]["median"]
        assert max(map(len, population)) <= 25
        ends.append([(str(tree), tree.fitness.values) for tree in population])
    assert ends[0] == ends[1]
    assert all(tree.fitness.values == pytest.approx(toolbox.evaluate(tree)) for tree in population)


MEDIAN = tools.Statistics(lambda tree: tree.fitness.values[0])
MEDIAN.register("median", np.median)


class ErrorAndSize(base.Fitness):
    weights = (-1.0, -1.0)


@pytest.mark.parametrize(
    "select",
    [
        tools.selNSGA2,
        functools.partial(tools.selDoubleTournament, fitness_size=3, parsimony_size=1.4, fitness_first=True),
    ],
)
def test_deaps_own_operators(select):
    toolbox = gpforce.toolbox(functions=["sin"], define=SOFT, parsimony=0, max_nodes=20)
    population, error = toolbox.population(n=40), toolbox.evaluate
    for tree in population:
        tree.fitness = ErrorAndSize()
    first = min(map(error, population))[0]
    toolbox.register("evaluate", lambda tree: (*error(tree), len(tree)))
    toolbox.register("select", select)
    toolbox.register("mate", gp.cxOnePoint)
    toolbox.register("mutate", gp.mutUniform, expr=functools.partial(gp.genFull, min_=0, max_=4), pset=toolbox.pset)
    toolbox.decorate("mate", gp.staticLimit(operator.attrgetter("height"), 17))
    famous = tools.HallOfFame(1)
    algorithms.eaMuPlusLambda(population, toolbox, 40, 80, 0.6, 0.3, 8, halloffame=famous, verbose=False)
    assert famous[0].fitness.values[0] < first
    assert gpforce.load_force(toolbox.force(famous[0]).text) == toolbox.force(famous[0])
    stored = pickle.loads(pickle.dumps(population))
    again = gpforce.toolbox(functions=["sin"], define=SOFT, parsimony=0)
    assert [again.evaluate(tree)[0] for tree in stored] == [tree.fitness.values[0] for tree in population]


def test_endless_random_constants_change_no_fitness(monkeypatch):
    toolbox = gpforce.toolbox(constants=[])
    toolbox.pset.addEphemeralConstant("many", random.random)
    population = toolbox.population(n=30)
    expected = toolbox.map(toolbox.evaluate, population)
    monkeypatch.setattr("gpforce.evolution.paper.toolbox._MOST_GENES", 3)
    assert [*map(toolbox.evaluate, reversed(population))] == expected[::-1]


def test_users_add_numbers_and_are_told_what_cannot_run():
    toolbox = gpforce.toolbox(terminals=["x"], constants=[], functions=["exp"])
    toolbox.pset.addEphemeralConstant("some", functools.partial(random.uniform, 2, 3))
    assert any(2 < node.value < 3 for tree in toolbox.population(n=9) for node in toolbox.force(tree).expression)
    toolbox.pset.addPrimitive(np.tanh, 1)
    toolbox.pset.addPrimitive(np.cbrt, 1)
    tree = functools.partial(gp.PrimitiveTree.from_string, pset=toolbox.pset)
    assert toolbox.force(tree("tanh(x)")).text == "tanh(x)"
    assert toolbox.evaluate(tree("exp(x)")) == (np.inf,)
    for wrong, message in [(tree("cbrt(x)"), "cannot run 'cbrt'"), (tree("add(x)"), "whole tree"), ("x", "a tree is")]:
        with pytest.raises(gpforce.InputError, match=message):
            toolbox.evaluate(wrong)
    with pytest.raises(gpforce.InputError, match="cannot run these trees"):
        gp.compile(tree("add(x, x)"), toolbox.pset)
    assert toolbox.map(pow, [2, 3], [3, 2]) == [8, 9]
