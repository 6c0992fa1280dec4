"""What a solve is asked to do, and reading that from the arguments which the library and its exports share."""

import contextlib
import numbers
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from gpforce.optimize.searchers.searcher import Begin
from gpforce.problems.constraints import Constraint
from gpforce.problems.replies import Form
from gpforce.problems.space import Space
from pso_core.inputs.counts import read_count, whole_number
from pso_core.inputs.errors import InputError, shown
from pso_core.inputs.reals import read_number, real_array
from pso_core.inputs.settings import MOST_BATCH_SIZE
from pso_core.solving.outcome import Goal

EVALUATIONS_PER_VARIABLE = 2_000
FIT_STALL_PER_VARIABLE = 100
"""A fit that is given no budget would otherwise start anew thousands of times."""
MOST_EVALUATIONS = 10**15


class FirstPoints(NamedTuple):
    """The points that a search begins with, one to a row."""

    points: np.ndarray
    is_complete: bool = False
    """Whether every one is evaluated, even if the optimizer's population is smaller."""
    is_guess: bool = False
    """Whether the best of them deserves a closer look if the optimizer cannot improve it."""


@dataclass(frozen=True)
class Task:
    space: Space
    constraints: tuple[Constraint, ...]
    goal: Goal
    seed: int
    pick: Callable[[Form], tuple[str, Begin]]
    """The optimizer and its name, for an objective whose replies have this form. The first reply may change it."""
    first: FirstPoints | None = None
    in_batches: bool = True
    """Whether the optimizer moves its whole population before it looks at any value."""
    is_serial: bool = False
    """Whether one point costs as much alone as among others."""
    spare_slots: Literal["filled", "own", "charged"] = "filled"
    """Of a round. They get fillers; or the searcher fills its own rounds, until the objective returns `Evaluation`s;
    or they stay empty and are charged to the budget."""
    stall_evals: int = 0
    stall_tol: float = 0.0
    fit_stall_evals: int = 0
    """It takes the place of `stall_evals` once the objective has returned residuals."""
    remark: str = ""
    """For the result's message."""
    opening: Callable[[Any], Any] | None = None
    """Given the plan, it yields the turns that come before the optimizer's own."""


def read_goal(space: Space, max_evals: Any, batch_size: Any, noisy: Any, target: Any = None) -> Goal:
    if not (noisy is None or isinstance(noisy, numbers.Integral | np.bool_)):
        raise InputError(f"noisy must be True or False, not {shown(noisy)}")
    wanted = EVALUATIONS_PER_VARIABLE * len(space) if max_evals is None else max_evals
    goal = Goal(read_count(wanted, "max_evals", 1, MOST_EVALUATIONS), is_noisy=bool(noisy))
    if batch_size is not None:
        goal = replace(goal, batch_size=read_count(batch_size, "batch_size", 1, MOST_BATCH_SIZE))
    if noisy and target is not None:
        raise InputError("target cannot be given with noisy=True, since one lucky value would reach it")
    return goal if target is None else replace(goal, target=read_number(target, "target"), stop_at_target=True)


def read_seed(rng: Any, stored: int | None = None) -> int:
    """A checkpoint's seed holds unless `rng` is a number: a generator need not give the same one twice."""
    try:
        rng = whole_number(rng) if isinstance(rng, numbers.Number) else rng
        seed = int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        raise InputError(f"rng must be a whole number from 0, a numpy Generator or None, not {shown(rng)}") from None
    return seed if stored is None or isinstance(rng, int) else stored


def read_guess(x0: Any, space: Space) -> np.ndarray:
    numbers = space.numbered(x0, "x0")
    try:
        guess = real_array(numbers, text=True, none=True).reshape(len(space))
    except ValueError:
        raise InputError(f"x0 must have a number for each of the {len(space)} variables, not {shown(x0)}") from None
    low, high, slack = space.low, space.high, np.where(space.whole, 0.999, 0.0)
    for at in np.flatnonzero(~((low - slack <= guess) & (guess <= high + slack))):
        raise InputError(f"x0{space.misfit(at, guess[at])}")
    return space.nearest(guess[None])


def read_population(init: Any, space: Space) -> np.ndarray:
    numbers = space.numbered(init, "init")
    with contextlib.suppress(ValueError):
        points = np.atleast_2d(real_array(numbers, none=True))
        if points.ndim == 2 and len(points) and points.shape[1] == len(space) and not np.isnan(points).any():
            return space.nearest(points)
    wanted = f"a row of {len(space)} numbers for each point, with none missing"
    raise InputError(f"init must have {wanted}, or name a sampler, not {shown(init)}")
