"""One run of one optimizer on one instance."""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpforce.benchmarking.execution.records import ResultRow
from gpforce.benchmarking.study.cases import Case
from gpforce.benchmarking.study.settings import Study
from gpforce.external.user_optimizer import UserOptimizer, noise_refusal
from gpforce.external.user_solve import Conduct, skipped_solve, user_solve
from gpforce.optimize.methods import Method, as_problem, run_method
from gpforce.optimize.runs import as_box_problem
from gpforce.problems.noise import with_noise
from gpforce.problems.problem import Problem
from gpforce.support.seeds import rng_for, seed_for
from pso_core.solving.outcome import Goal, Outcome

_LONGEST_WHOLE_CURVE = 10**7


class Pairing(NamedTuple):
    """An optimizer and the case that it is to run on."""

    study: Study
    """With one budget."""
    label: str
    method: Method | UserOptimizer
    case: Case


def _plain_problem(case: Case, study_seed: int, instance: int, seed: int) -> Problem:
    return as_box_problem(as_problem(case.instance(study_seed, instance)[0], seed))


def one_run(pairing: Pairing, run: int, reason_to_skip: str = "") -> tuple[ResultRow, Outcome, Goal]:
    study, label, method, case = pairing
    instance, budget = study.instance_of(run), study.budget_in(case.dimensions)
    problem, place = case.instance(study.seed, instance)
    known, optimum = problem.optimum is not None, problem.optimum or 0.0
    target = optimum + study.target if known else -np.inf
    goal = Goal(budget, optimum, study.clip, target, study.stop_at_target, study.batch_size)
    goal = replace(goal, has_whole_curve=study.suite == "bbob" and budget <= _LONGEST_WHOLE_CURVE)
    # The optimizer is no part of the seed: its results do not depend on its label, or on who else takes part.
    seed = seed_for(study.seed, "run", case.label, case.dimensions, run)
    if study.noise:
        problem = with_noise(as_problem(problem, seed), study.noise, rng_for(seed, "noise"))
    is_noisy = isinstance(problem, Problem) and problem.noisy
    if isinstance(method, Method):
        outcome, conduct = run_method(method, problem, goal, seed), Conduct()
    elif is_noisy:
        raise noise_refusal(label)
    elif reason_to_skip:
        outcome, conduct = skipped_solve(as_problem(problem, seed), goal, reason_to_skip)
    else:
        make_problem = functools.partial(_plain_problem, case, study.seed, instance, seed)
        outcome, conduct = user_solve(method, make_problem, goal, seed, study.optimizer_timeout)
    if is_noisy:
        outcome = replace(outcome, curve=np.empty(0))
    best_x = outcome.best_x if outcome.evaluations else np.inf
    row = ResultRow(
        label,
        case.label,
        problem.dimensions,
        run,
        outcome.evaluations,
        outcome.best_value,
        error=outcome.best_value - optimum if known else None,
        aocc=outcome.aocc if known and not is_noisy else None,
        evaluations_to_target=outcome.evaluations_to_target,
        distance=None if place is None else float(np.abs(best_x - place).mean()),
        instance=instance,
        restarts=outcome.restarts,
        jumps=outcome.jumps,
        good_jumps=outcome.good_jumps,
        budget=budget,
        violation=outcome.violation if outcome.best_value == np.inf else None,
        **conduct._asdict(),
    )
    return row, outcome, goal
