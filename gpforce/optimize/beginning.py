"""From an optimizer's settings to a searcher or a solve. Only here is it asked which kind of optimizer that is."""

import functools

import numpy as np

from gpforce.external.base import External, Stepped
from gpforce.external.offers import ExternalOffers
from gpforce.external.optimizers import EXTERNAL
from gpforce.external.solve import ExternalSolve
from gpforce.learned_start.text_form import read_start
from gpforce.optimize.scheduling.adapted import AdaptedSolve
from gpforce.optimize.scheduling.components import Through
from gpforce.optimize.scheduling.feasibility import Feasibility
from gpforce.optimize.scheduling.searchers import Searcher, Stepping, from_unit_cube
from gpforce.optimize.scheduling.stages import FirstPoints
from gpforce.optimize.scheduling.started import StartedSolve
from gpforce.optimize.started import StartedForce, named_swarm
from gpforce.problems.constraints import Constraint
from gpforce.problems.variables import Variables
from pso_core.force import FORCE_HALF_WIDTH
from pso_core.optimizers.parts import Optimizer
from pso_core.solving.outcome import Goal
from pso_core.solving.stepwise import StepwiseSolve

Algorithm = Optimizer | StartedForce | External


def deferred(settings: Algorithm) -> Algorithm:
    """The same optimizer, moving its whole population before it looks at any value."""
    return settings.model_copy(update={"updating": "deferred"}) if hasattr(settings, "updating") else settings


def begin_searcher(
    settings: Algorithm,
    low: np.ndarray,
    high: np.ndarray,
    goal: Goal,
    seed: int,
    first: np.ndarray | None = None,
    whole: np.ndarray | None = None,
    shape: np.ndarray | None = None,
) -> Searcher:
    """With `settings` bound, this is a `Begin`."""
    if not np.any(low < high):  # The box is one point.
        settings, first = EXTERNAL["centre"], None
    if isinstance(settings, Stepped):
        searcher, guess = Stepping(low, high, goal), None if first is None else first[:1]
        steps = settings.steps(int((low < high).sum()), np.random.default_rng(seed), goal.batch_size)
        searcher.follow(from_unit_cube(steps, None if guess is None else searcher.to_cube(guess)), guess)
        return searcher
    if isinstance(settings, External):
        return ExternalOffers(ExternalSolve(settings, low, high, goal, seed, None if first is None else first[0]))
    if isinstance(settings, StartedForce):
        learned = read_start(settings.start)
        own, general = (
            functools.partial(begin_searcher, each) for each in (settings.swarm, named_swarm(learned.general))
        )
        return StartedSolve(learned.sizes, (own, general), low, high, goal, seed, first)
    swarm = StepwiseSolve(settings, low, high, goal, seed, first)
    # The first offer is of the first positions, so these come in time.
    if whole is not None and whole.any():
        swarm.search_along(np.flatnonzero(~whole[low < high]))
    if shape is not None:
        swarm.shape_from(shape * (2 * FORCE_HALF_WIDTH) ** 2)
    return swarm


def begin_adapted(
    settings: Algorithm,
    variables: Variables,
    constraints: tuple[Constraint, ...],
    goal: Goal,
    seed: int,
    first: FirstPoints | None = None,
    earlier_budgets: tuple[int, ...] = (),
    through: Through | None = None,
    if_constrained: Algorithm | None = None,
) -> AdaptedSolve:
    in_batches = settings == deferred(settings) or bool(goal.batch_size)
    feasibility = Feasibility(constraints, variables, through, in_batches) if constraints else None
    if any((each.low == each.high).any() for each in constraints):  # Points are repaired far faster together.
        settings = deferred(settings)
    begin = functools.partial(begin_searcher, settings)
    other = None if if_constrained is None else functools.partial(begin_searcher, if_constrained)
    return AdaptedSolve(begin, variables, feasibility, goal, seed, first, earlier_budgets, other)
