"""`gpforce.toolbox`."""

import contextlib
import os
import weakref
from collections.abc import Mapping
from typing import Any

from deap import base

from gpforce.evolution.common.settings import PaperSettings
from gpforce.evolution.paper.toolbox import paper_toolbox
from gpforce.evolution.run.plan import make_plan
from gpforce.parallel.opening import open_workers
from pso_core.inputs.errors import InputError
from pso_core.inputs.settings import merged


def toolbox(
    config: str | os.PathLike[str] | Mapping[str, Any] | None = None, *, workers: int | None = None, **settings: Any
) -> base.Toolbox:
    """Make a DEAP toolbox for forces, to evolve them with an algorithm and operators of your own choice.

    Parameters
    ----------
    config, **settings
        As for `evolve` with the preset `paper`, such as `classes=["rastrigin"]`, `neighbourhood="von_neumann"`,
        `functions=["tanh"]` or `define={"soft(a)": "a/(1 + abs(a))"}`. `seed` fixes the problems and the swarms'
        draws. Breeding draws from Python's `random`, as all of DEAP does, so seed that too.
    workers
        The cores on which `map` scores trees; by default all.

    Returns
    -------
    deap.base.Toolbox
        With the primitive set `pset`, `individual()`, `population(n)`, `evaluate(tree)`, `map`, and the paper's `mate`,
        `mutate` and `select`. The one fitness value is the error plus `parsimony` for each node; lower is better.
        `force(tree)` gives a `Force`.

    Examples
    --------
    >>> from deap import algorithms, tools
    >>> box = toolbox(classes=["sphere"], neighbourhood="von_neumann")
    >>> population, _ = algorithms.eaSimple(box.population(n=100), box, 0.9, 0.1, ngen=5, verbose=False)
    >>> box.force(tools.selBest(population, 1)[0]).swarm.neighbourhood
    'von_neumann'
    """
    settings = {key: value for key, value in settings.items() if value is not None}
    if isinstance(config, Mapping):
        settings, config = merged(config, settings), None
    plan = make_plan(config, settings, None)
    if not isinstance(plan.settings, PaperSettings):
        raise InputError("a toolbox scores the paper's problems. For your own, or the preset 'general', use evolve.")
    with contextlib.ExitStack() as opened:
        pool = opened.enter_context(open_workers(workers, python_objective=False))
        made = paper_toolbox(plan.settings, plan.first_forces, pool)
        weakref.finalize(made.map.func.__self__, opened.pop_all().close)
    return made
