"""The course of a search: from its first points and the trials so far, and under noise to a measured estimate."""

import numpy as np

from gpforce.optimize.searchers.searcher import Batch, Searcher
from gpforce.optimize.solve.fillers import Fillers
from gpforce.optimize.solve.ledger import keys_of
from gpforce.optimize.solve.noise import candidates, kept_back, picked, picking_end, typical_rows
from gpforce.optimize.solve.plan import Plan, Turns
from gpforce.optimize.solve.task import FirstPoints
from gpforce.optimize.solve.zoom import needs_zoom, zoom
from gpforce.problems.replies import has_residuals
from gpforce.support.seeds import seed_for


def turns(plan: Plan) -> Turns:
    ledger, budget, batch_size = plan.ledger, plan.goal.budget, plan.goal.batch_size
    if not plan.goal.is_noisy:
        yield from _searching(plan)
        return
    if not plan.remaining:  # An earlier search has spent the budget, so its last point is the one that it measured.
        plan.latest_rows = np.flatnonzero((ledger.points == ledger.points[ledger.size - 1]).all(axis=1)[: ledger.size])
        plan.is_measuring = True
        return
    plan.limit = max(budget - kept_back(budget), min(max(ledger.spent + ledger.out + 1, batch_size), budget))
    yield from _searching(plan)
    positions, plan.repeats, plan.free_rows = candidates(ledger), 0, {}
    if plan.begun and (own := plan.begun[-1].recommend()) is not None:
        positions[0] = own
    plan.limit, plan.latest_rows = picking_end(ledger.spent + ledger.out, budget, len(positions), batch_size), None
    if plan.remaining:
        yield Batch(positions[np.arange(plan.remaining) % len(positions)])
    chosen = picked(ledger, positions, plan.latest_rows)
    plan.limit, plan.latest_rows, plan.is_measuring = budget, None, True
    if plan.remaining:
        yield Batch(np.tile(chosen, (plan.remaining, 1)))


def _untried_first(plan: Plan) -> FirstPoints | None:
    if (first := plan.task.first) and plan.ledger.size:
        first = first._replace(points=first.points[[key not in plan.ledger.index() for key in keys_of(first.points)]])
    return first if first and len(first.points) else None


def _steps_from_known(plan: Plan) -> Searcher:
    """A new searcher's first steps are long. These are not, so a search that is rebuilt each round still converges."""
    count = plan.goal.batch_size or min(plan.population_size, 1 + plan.remaining // 20)
    return Batch(Fillers(plan.ledger, plan.feasibility, seed_for(plan.seed, "known")).offer(count, 0).positions)


def _from_trials(plan: Plan, first: np.ndarray | None) -> Searcher:
    """Its population is `first` and the best trials. It absorbs the others, so that its schedule goes on from there."""
    ledger, first = plan.ledger, np.empty((0, len(plan.space))) if first is None else first
    count = max(plan.population_size - len(first), 0)
    best = typical_rows(ledger, count) if plan.goal.is_noisy else ledger.best_rows(count)
    is_first_round = ledger.calls == len(ledger.arrived()) and not ledger.calls_before.any() and not plan.task.opening
    if is_first_round and plan.task.first and has_residuals(ledger.form) and ledger.is_feasible(0) and count:
        best = np.array([0, *best[best != 0]][:count])  # A fit's guess is a better start than a lower random point.
    plan.close()
    plan.begun.clear()
    others = np.setdiff1d(ledger.arrived(), best)
    first = np.vstack([first, ledger.positions[best]])
    return plan.begin(first if len(first) else None, best, history=others[ledger.penalties[others] < np.inf])


def _searching(plan: Plan) -> Turns:
    if plan.task.opening:
        yield from plan.task.opening(plan)
    given, space = _untried_first(plan), plan.space
    first = None if given is None else space.encode(given.points)
    plan.exact_points = {} if given is None or first is None else dict(zip(keys_of(first), given.points, strict=True))
    searcher = plan.begin(first)
    plan.population_size, takes_population = searcher.population_size, 0 in searcher.movable
    room = plan.population_size if takes_population else 1
    if given and given.is_complete and len(given.points) > room:
        yield from plan.run(Batch(space.encode(given.points)))
        searcher = plan.from_best(plan.population_size)
    elif plan.ledger.size:
        if first is None and plan.ledger.size > plan.ledger.spent + plan.ledger.out:
            yield from plan.run(_steps_from_known(plan))
        searcher = _from_trials(plan, first)
    if plan.task.first and plan.task.first.is_guess and space.free.any():
        yield from plan.run(searcher, lambda: plan.ledger.best >= 0)
        yield from plan.run(searcher, needs_zoom(plan, searcher))
        if searcher.offered and plan.remaining and not plan.repeats:
            yield from zoom(plan, takes_population)
            yield from plan.spend_the_rest()
            return
    yield from plan.run(searcher)
    if space.free.any() and (searcher.offered or searcher.spent >= plan.budget):  # Otherwise it has no other point.
        yield from plan.spend_the_rest()
