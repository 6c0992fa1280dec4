"""What a DEAP user would write: `gp.compile`, and a NumPy swarm batched over the paper's 10 problems."""

import operator
import random

import numpy as np
from deap import base, gp, tools

from gpforce.evolution.paper.toolbox import Individual
from pso_core.language.expression import Expression
from pso_core.language.parser import parse

NAMES = ("x", "x_s", "x_p", "v", "v_s", "x_c", "d", "t")
PROBLEMS, PARTICLES, DIMENSIONS, STEPS = 10, 10, 2, 30
SHAPE = PROBLEMS, PARTICLES, DIMENSIONS

_rng = np.random.default_rng(0)
OPTIMA = _rng.uniform(-1, 1, (PROBLEMS, DIMENSIONS))


def divide(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a / np.where(np.abs(b) <= 0.001, 1.0, b)


_SIGNS = {"add": "+", "sub": "-", "mul": "*", "divide": "/"}
_primitives = gp.PrimitiveSet("force", len(NAMES))
_primitives.renameArguments(**{f"ARG{place}": name for place, name in enumerate(NAMES)})
for _function in (operator.add, operator.sub, operator.mul, divide):
    _primitives.addPrimitive(_function, 2)
for _constant in (-1.0, -0.5, 0.5, 1.0):
    _primitives.addTerminal(_constant)
_primitives.addTerminal(lambda: _rng.uniform(-1, 1, SHAPE), "R")


def random_trees(count: int, nodes: int) -> list[gp.PrimitiveTree]:
    """`nodes` must be odd, and at least 7."""
    random.seed(0)
    trees = []
    while len(trees) < count:
        tree = gp.PrimitiveTree(gp.genGrow(_primitives, 2, 8))
        trees += [tree] * (len(tree) == nodes)
    return trees


def as_formula(tree: gp.PrimitiveTree) -> Expression:
    stack: list[str] = []
    for node in reversed(tree):
        stack.append(f"({stack.pop()} {_SIGNS[node.name]} {stack.pop()})" if node.arity else str(node.value))
    return parse(stack[0])


def _rastrigin(x: np.ndarray) -> np.ndarray:
    z = x - OPTIMA[:, None]
    return (z * z - 10 * np.cos(2 * np.pi * z) + 10).sum(axis=2)


def score(tree: gp.PrimitiveTree) -> float:
    # DEAP never calls a terminal, so R would be the function itself.
    force, problems = gp.compile(str(tree).replace("R", "R()"), _primitives), np.arange(PROBLEMS)
    x, v = _rng.uniform(-5, 5, SHAPE), np.zeros(SHAPE)
    x_p, best = x.copy(), _rastrigin(x)
    with np.errstate(all="ignore"):
        for step in range(STEPS):
            leader, x_c = best.argmin(axis=1), x.mean(axis=1, keepdims=True)
            d = np.linalg.norm(x - x_c, axis=2, keepdims=True).mean(axis=1, keepdims=True)
            x_s, v_s = x_p[problems, leader][:, None], v[problems, leader][:, None]
            v = np.clip(0.7 * (v + force(x, x_s, x_p, v, v_s, x_c, d, step / STEPS)), -2, 2)
            x = x + v
            values = _rastrigin(x)
            x_p, best = np.where((values < best)[..., None], x, x_p), np.minimum(values, best)
    return float(np.abs(x - OPTIMA[:, None]).mean())


def toolbox() -> base.Toolbox:
    """With the paper's limits, and DEAP's nearest operators."""
    made = base.Toolbox()
    made.register("individual", lambda: Individual(gp.genHalfAndHalf(_primitives, 1, 5)))
    made.register("population", tools.initRepeat, list, made.individual)
    made.register("evaluate", lambda tree: (np.nan_to_num(score(tree), nan=np.inf) + 0.001 * len(tree),))
    made.register("select", tools.selTournament, tournsize=2)
    made.register("mate", gp.cxOnePoint)
    made.register("mutate", gp.mutNodeReplacement, pset=_primitives)
    made.decorate("mate", gp.staticLimit(len, 100))
    return made
