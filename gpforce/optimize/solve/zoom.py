"""Refine a first guess that the optimizer cannot improve, because the bounds are far wider than its valley.

Trial steps find the valley's width along each variable. The optimizer then searches a box of about that size, which
follows the best point and grows whenever that point nears its edge.
"""

from collections.abc import Callable, Generator

import numpy as np

from gpforce.optimize.searchers.searcher import Batch, Searcher
from gpforce.optimize.solve.plan import Plan, Turns

_WIDE, _TOO_WIDE_TO_RESOLVE = 1e3, 1e9
"""Ratios of a variable's range to the size of its guess."""
_BOX = 30.0
"""The half-width of the box, in widths of the valley."""
_SMALL_BOX = 3.0
"""For an optimizer that cannot be given its first population, and so spreads it over the box."""
_GROWTH = 10.0
_ZOOM_PATIENCE = 100
"""Evaluations for each variable that may pass without a gain."""


def _best_point(plan: Plan) -> np.ndarray:
    return plan.ledger.positions[plan.ledger.best].copy()


def needs_zoom(plan: Plan, searcher: Searcher) -> Callable[[], bool]:
    """To be called once the guess has its score. The test that it returns is for each later offer."""
    ledger, space = plan.ledger, plan.space
    guess, guess_score = _best_point(plan), ledger.best_score
    sizes, half_widths = np.maximum(np.abs(guess), 1.0), space.search_high / 2 - space.search_low / 2
    ratio, nearby = (half_widths / sizes).max(), half_widths / _WIDE
    patience = 0.1 * plan.limit if ratio > _WIDE else max(0.4 * plan.limit, _ZOOM_PATIENCE * len(space))

    def is_due() -> bool:
        if ledger.spent <= patience or guess_score == np.inf:
            return False
        if ledger.best_score == guess_score or ratio > _TOO_WIDE_TO_RESOLVE:
            return True
        # The guess was improved a little, as a local search can, but the population has not followed.
        if (np.abs(_best_point(plan) / 2 - guess / 2) > nearby).any() or searcher.is_local:
            return False
        return bool((np.abs(searcher.ask() / 2 - _best_point(plan) / 2) > np.minimum(nearby, sizes)).any(axis=1).all())

    return is_due


def zoom(plan: Plan, takes_population: bool) -> Turns:
    widths = yield from _valley_widths(plan)
    while plan.remaining:
        near_edge = yield from _search_nearby(plan, widths, _BOX if takes_population else _SMALL_BOX)
        if not near_edge.any():
            return
        with np.errstate(over="ignore"):
            widths = widths * np.where(near_edge, _GROWTH, _GROWTH**0.5)


def _around(plan: Plan, centre: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.clip(centre + offsets, plan.space.search_low, plan.space.search_high)


def _valley_widths(plan: Plan) -> Generator[Searcher, None, np.ndarray]:
    """The longest step along each variable that is no worse in one direction, by bisection of its logarithm."""
    space, centre, score = plan.space, _best_point(plan), plan.ledger.best_score
    free, half_widths = space.free, space.search_high / 2 - space.search_low / 2
    longest = np.log(half_widths[free])
    shortest = np.log(np.minimum(1e-9 * np.maximum(np.abs(centre[free]), 1e-3), 1e-3 * half_widths[free]) + 1e-300)
    while plan.remaining and (longest - shortest).max() > 1:
        middle = (shortest + longest) / 2
        steps = np.eye(len(centre))[free] * np.exp(middle)[:, None]
        trials = _around(plan, centre, np.vstack([steps, -steps]))
        yield from plan.run(batch := Batch(trials))
        holds = ((batch.scores <= score) & (trials != centre).any(axis=1)).reshape(2, -1).any(axis=0)
        shortest, longest = np.where(holds, middle, shortest), np.where(holds, longest, middle)
    widths = np.zeros(len(centre))
    widths[free] = np.exp(longest)
    # A variable that is already at its best would otherwise be unable to follow the others.
    units = np.maximum(np.abs(centre), np.minimum(half_widths, 1.0))[free]
    widths[free] = np.maximum(widths[free], units * np.clip(np.median(widths[free] / units), 1e-4, 1.0) / _BOX)
    return np.where(space.whole & ~space.logarithmic, np.maximum(widths, 1.0), widths)


def _search_nearby(plan: Plan, widths: np.ndarray, reach: float) -> Generator[Searcher, None, np.ndarray]:
    """Until it stalls, or its best point nears the edge of the box. Returns the variables in which it did."""
    ledger, space, centre = plan.ledger, plan.space, _best_point(plan)
    widths = np.minimum(widths, space.search_high / _BOX - space.search_low / _BOX)
    box = _around(plan, centre, reach * np.array([-widths, widths]))
    first = _around(plan, centre, widths * plan.rng.uniform(-1, 1, (plan.population_size, len(centre))))
    first[0] = centre
    searcher = plan.begin(first, [ledger.best], box)
    best, best_at = ledger.best_score, ledger.spent

    def near_edge() -> np.ndarray:
        margin = 0.05 * box[1] - 0.05 * box[0]
        below = (_best_point(plan) < box[0] + margin) & (box[0] > space.search_low)
        return below | ((_best_point(plan) > box[1] - margin) & (box[1] < space.search_high))

    def should_stop() -> bool:
        nonlocal best, best_at
        if ledger.best_score < best:
            best, best_at = ledger.best_score, ledger.spent
            return bool(near_edge().any())
        return ledger.spent - best_at > max(_ZOOM_PATIENCE * len(centre), 30 * plan.population_size)

    yield from plan.run(searcher, should_stop)
    return near_edge()
