"""Refine a first guess that the optimizer cannot improve, because the bounds are far wider than its valley.

Trial steps find the valley's width along each variable. The optimizer then searches a box of about that size, which
follows the best point and grows whenever that point nears its edge.
"""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from gpforce.optimize.scheduling.searchers import Batch, Searcher
from gpforce.optimize.scheduling.stages import Stages

_WIDE, _TOO_WIDE_TO_RESOLVE = 1e3, 1e9
"""Ratios of a variable's range to the size of its guess."""
_BOX = 30.0
"""The half-width of the box, in widths of the valley."""
_SMALL_BOX = 3.0
"""For an optimizer that cannot be given its first population, and so spreads it over the box."""
_GROWTH = 10.0
_ZOOM_PATIENCE = 100
"""Evaluations for each variable that may pass without a gain."""


def needs_zoom(stages: Stages, solve: Searcher) -> Callable[[], bool]:
    """To be called once the guess has its score. The test that it returns is for each later offer."""
    scores, variables = stages.scores, stages.variables
    guess, guess_score = scores.best_x.copy(), scores.best_value
    sizes, half_widths = np.maximum(np.abs(guess), 1.0), variables.search_high / 2 - variables.search_low / 2
    ratio, nearby = (half_widths / sizes).max(), half_widths / _WIDE
    patience = 0.1 * stages.limit if ratio > _WIDE else max(0.4 * stages.limit, _ZOOM_PATIENCE * len(variables))

    def is_due() -> bool:
        if scores.evaluations <= patience or guess_score == np.inf:
            return False
        if scores.best_value == guess_score or ratio > _TOO_WIDE_TO_RESOLVE:
            return True
        # The guess was improved a little, as a local search can, but the population has not followed.
        if (np.abs(scores.best_x / 2 - guess / 2) > nearby).any() or getattr(solve, "is_local", False):
            return False
        return bool((np.abs(solve.ask() / 2 - scores.best_x / 2) > np.minimum(nearby, sizes)).any(axis=1).all())

    return is_due


def zoom(stages: Stages, takes_population: bool) -> Iterator[Searcher]:
    widths = yield from _valley_widths(stages)
    while stages.remaining:
        near_edge = yield from _search_nearby(stages, widths, _BOX if takes_population else _SMALL_BOX)
        if not near_edge.any():
            return
        with np.errstate(over="ignore"):
            widths = widths * np.where(near_edge, _GROWTH, _GROWTH**0.5)


def _around(stages: Stages, centre: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.clip(centre + offsets, stages.variables.search_low, stages.variables.search_high)


def _valley_widths(stages: Stages) -> Generator[Searcher, None, np.ndarray]:
    """The longest step along each variable that is no worse in one direction, by bisection of its logarithm."""
    variables, centre, score = stages.variables, stages.scores.best_x.copy(), stages.scores.best_value
    free, half_widths = variables.free, variables.search_high / 2 - variables.search_low / 2
    longest = np.log(half_widths[free])
    shortest = np.log(np.minimum(1e-9 * np.maximum(np.abs(centre[free]), 1e-3), 1e-3 * half_widths[free]) + 1e-300)
    while stages.remaining and (longest - shortest).max() > 1:
        middle = (shortest + longest) / 2
        steps = np.eye(len(centre))[free] * np.exp(middle)[:, None]
        trials = _around(stages, centre, np.vstack([steps, -steps]))
        yield from stages.run(batch := Batch(trials))
        holds = ((batch.values <= score) & (trials != centre).any(axis=1)).reshape(2, -1).any(axis=0)
        shortest, longest = np.where(holds, middle, shortest), np.where(holds, longest, middle)
    widths = np.zeros(len(centre))
    widths[free] = np.exp(longest)
    # A variable that is already at its best would otherwise be unable to follow the others.
    units = np.maximum(np.abs(centre), np.minimum(half_widths, 1.0))[free]
    widths[free] = np.maximum(widths[free], units * np.clip(np.median(widths[free] / units), 1e-4, 1.0) / _BOX)
    return np.where(variables.whole & ~variables.logarithmic, np.maximum(widths, 1.0), widths)


def _search_nearby(stages: Stages, widths: np.ndarray, reach: float) -> Generator[Searcher, None, np.ndarray]:
    """Until it stalls, or its best point nears the edge of the box. Returns the variables in which it did."""
    scores, variables, centre = stages.scores, stages.variables, stages.scores.best_x.copy()
    widths = np.minimum(widths, variables.search_high / _BOX - variables.search_low / _BOX)
    box = _around(stages, centre, reach * np.array([-widths, widths]))
    first = _around(stages, centre, widths * stages.rng.uniform(-1, 1, (scores.population_size, len(centre))))
    first[0] = centre
    solve = stages.begin(first, np.array([scores.best_value]), box)
    best, best_at = scores.best_value, scores.evaluations

    def near_edge() -> np.ndarray:
        margin = 0.05 * box[1] - 0.05 * box[0]
        below = (scores.best_x < box[0] + margin) & (box[0] > variables.search_low)
        return below | ((scores.best_x > box[1] - margin) & (box[1] < variables.search_high))

    def should_stop() -> bool:
        nonlocal best, best_at
        if scores.best_value < best:
            best, best_at = scores.best_value, scores.evaluations
            return bool(near_edge().any())
        return scores.evaluations - best_at > max(_ZOOM_PATIENCE * len(centre), 30 * scores.population_size)

    yield from stages.run(solve, should_stop)
    return near_edge()
