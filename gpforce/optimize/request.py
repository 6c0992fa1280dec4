"""Read and check the arguments that `minimize` and `AskTell` share."""

import contextlib
import itertools
import numbers
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gpforce.optimize.auto import Auto
from gpforce.optimize.beginning import begin_searcher, deferred
from gpforce.optimize.methods import Method, find_method
from gpforce.optimize.resuming.checkpoint import METHOD
from gpforce.optimize.scheduling.picking import RULES
from gpforce.optimize.scheduling.stages import FirstPoints
from gpforce.optimize.started import StartedForce
from gpforce.problems.constraints import Constraint
from gpforce.problems.fingerprint import fingerprint
from gpforce.problems.variables import Variables
from gpforce.support.seeds import rng_for
from pso_core.inputs.counts import read_count, whole_number
from pso_core.inputs.errors import InputError, match_name, shown
from pso_core.inputs.reals import read_number, real_array
from pso_core.inputs.settings import MOST_BATCH_SIZE
from pso_core.solving.outcome import Goal

EVALUATIONS_PER_VARIABLE = 2_000
MOST_EVALUATIONS = 10**15

_SAMPLERS = {"random": "", "latinhypercube": "LatinHypercube", "sobol": "Sobol", "halton": "Halton"}


def _read_seed(rng: Any, stored: int | None) -> int:
    """A checkpoint's seed holds unless `rng` is a number: a generator need not give the same one twice."""
    try:
        rng = whole_number(rng) if isinstance(rng, numbers.Number) else rng
        seed = int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        raise InputError(f"rng must be a whole number from 0, a numpy Generator or None, not {shown(rng)}") from None
    return seed if stored is None or isinstance(rng, int) else stored


def _read_guess(x0: Any, variables: Variables) -> np.ndarray:
    try:
        guess = real_array(x0, text=True, none=True).reshape(len(variables))
    except ValueError:
        wanted = f"a number for each of the {len(variables)} variables"
        raise InputError(f"x0 must have {wanted}, not {shown(x0)}") from None
    low, high, slack = variables.low, variables.high, np.where(variables.whole, 0.999, 0.0)
    for at in np.flatnonzero(~((low - slack <= guess) & (guess <= high + slack))):
        raise InputError(f"x0[{at}] is {guess[at]}, outside its bounds ({low[at]}, {high[at]})")
    return guess[None]


def _read_population(init: Any, variables: Variables) -> np.ndarray:
    with contextlib.suppress(ValueError):
        points = np.atleast_2d(real_array(init, none=True))
        if points.ndim == 2 and len(points) and points.shape[1] == len(variables) and not np.isnan(points).any():
            return points
    wanted = f"a row of {len(variables)} numbers for each point, with none missing"
    raise InputError(f"init must have {wanted}, or name a sampler, not {shown(init)}")


def _identity_of(method: Method) -> str:
    return fingerprint("".join(repr(settings) for settings in method.algorithms if settings is not None))


def _as_stored(method: Method, identity: str | None) -> Method | None:
    """With a checkpoint, `auto` keeps the force that wrote it: under an older default, or with a smaller budget."""
    if not (identity and isinstance(method.settings, Auto)):
        return None
    picks = itertools.starmap(method.picking, itertools.product(dict.fromkeys(name for name, _, _ in RULES), repeat=2))
    return next((pick for pick in picks if _identity_of(pick) == identity), None)


@dataclass(frozen=True)
class Request:
    method: Method
    variables: Variables
    constraints: tuple[Constraint, ...]
    goal: Goal
    seed: int
    first: FirstPoints | None = None
    remark: str = ""
    """For the result's message."""

    @classmethod
    def read(
        cls,
        variables: Variables,
        constraints: tuple[Constraint, ...],
        method: Any,
        max_evals: Any,
        rng: Any,
        *,
        options: Any,
        target: Any,
        x0: Any,
        init: Any,
        in_batches: bool,
        batch_size: Any,
        noisy: Any,
        stored_seed: int | None,
        stored_method: str | None,
    ) -> Self:
        if options is not None and not isinstance(options, Mapping):
            raise InputError(f"options must be a dict, such as {{'particles': 20}}, not {shown(options)}")
        if not (noisy is None or isinstance(noisy, numbers.Integral | np.bool_)):
            raise InputError(f"noisy must be True or False, not {shown(noisy)}")
        wanted = EVALUATIONS_PER_VARIABLE * len(variables) if max_evals is None else max_evals
        goal = Goal(read_count(wanted, "max_evals", 1, MOST_EVALUATIONS), is_noisy=bool(noisy))
        if noisy and target is not None:
            raise InputError("target cannot be given with noisy=True, since one lucky value would reach it")
        if batch_size is not None:
            goal = replace(goal, batch_size=read_count(batch_size, "batch_size", 1, MOST_BATCH_SIZE))
        if target is not None:
            goal = replace(goal, target=read_number(target, "target"), stop_at_target=True)
        found, remark = find_method(method, options), ""
        found = _as_stored(found, stored_method) or found.for_problem(variables, goal)
        if isinstance(found.settings, StartedForce):
            settings, variables, remark = found.settings.suited_to(variables)
            found = replace(found, settings=settings)
        given = [] if x0 is None else [_read_guess(x0, variables)]
        sampler = match_name(init, _SAMPLERS, "init") if isinstance(init, str) else "random"
        given += [] if init is None or isinstance(init, str) else [_read_population(init, variables)]
        found = (
            replace(found, settings=deferred(found.algorithms[0])) if in_batches or goal.batch_size or noisy else found
        )
        request = cls(found, variables, constraints, goal, _read_seed(rng, stored_seed), remark=remark)
        is_guess, is_complete = bool(given), init is not None and (not isinstance(init, str) or sampler != "random")
        given += [request._sample(_SAMPLERS[sampler], len(given))] if _SAMPLERS[sampler] else []
        first = FirstPoints(variables.nearest(np.vstack(given)), is_complete, is_guess) if given else None
        return replace(request, first=first)

    def _sample(self, sampler: str, taken: int) -> np.ndarray:
        """As many points as the optimizer's population has room for, whatever the budget: it may be raised later."""
        from scipy.stats import qmc

        variables, goal = self.variables, replace(self.goal, budget=EVALUATIONS_PER_VARIABLE * len(self.variables))
        solve = begin_searcher(self.method.algorithms[0], variables.search_low, variables.search_high, goal, 0)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # Sobol' prefers a power of 2.
            engine = getattr(qmc, sampler)(len(variables), rng=rng_for(self.seed, "init"))
            shares = engine.random(max(solve.recorder.population_size - taken, 1))
        return variables.decode((1 - shares) * variables.search_low + shares * variables.search_high)

    def after(self, spent: int, best: np.ndarray) -> Self:
        """What is left of this request once another search has spent part of its budget."""
        goal = replace(self.goal, budget=max(self.goal.budget - spent, 1))
        return replace(self, goal=goal, first=FirstPoints(best[None], is_guess=True))

    def identity(self) -> dict[str, Any]:
        """What a checkpoint must have been written with, by the names of the arguments."""
        variables, first = self.variables, self.first
        return {
            "bounds": np.column_stack([variables.low, variables.high]).tolist(),
            "integrality": variables.whole.tolist(),
            "log_scale": variables.logarithmic.tolist(),
            "constraints": [fingerprint(each.low, each.high, each.matrix) for each in self.constraints],
            "x0 or init": first and fingerprint(first.points, first.is_complete),
            "batch_size": self.goal.batch_size or None,
            "noisy": self.goal.is_noisy or None,
            METHOD: _identity_of(self.method),
        }
