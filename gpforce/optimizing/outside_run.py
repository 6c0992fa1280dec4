"""Drive an outside optimizer: map its unit cube to the box, record what it evaluates, and stop it in time."""

from collections.abc import Callable

import numpy as np

from gpforce.optimizing.outside import Evaluate, Outside
from pso_core.recorder import Recorder

_WORST = 1e150
"""What the libraries are told of a value that is not finite; its square is still a number."""


class _Stop(BaseException):
    """Not an Exception, so that it passes through the libraries untouched, as does the `error` that it may carry."""

    def __init__(self, error: Exception | None = None) -> None:
        self.error = error


def run_outside(
    optimizer: Outside,
    evaluate: Evaluate,
    box: tuple[np.ndarray, np.ndarray],
    recorder: Recorder,
    seed: int,
    *,
    one_by_one: bool = True,
    x0: np.ndarray | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> None:
    """`evaluate` may return values for only the first few points, if the last of them reaches the target."""
    low, high = box
    free = np.flatnonzero(low < high)
    middle, half = (low / 2 + high / 2)[free], (high / 2 - low / 2)[free]

    def record(points: np.ndarray) -> np.ndarray:
        try:
            values = evaluate(points.copy())
            recorder.observe(points, values)
            if not recorder.remaining or should_stop():
                raise _Stop
        except Exception as error:
            raise _Stop(error) from None
        return np.where(np.isfinite(values), values, _WORST)

    def in_unit_cube(shares: np.ndarray) -> np.ndarray:
        points = np.tile(low, (min(len(shares), recorder.remaining), 1))
        points[:, free] = middle + half * (2 * shares[: len(points)] - 1)
        return record(np.minimum(np.maximum(points, low), high))

    try:
        if x0 is not None:
            record(x0[None])
        optimizer.search(in_unit_cube, len(free), np.random.default_rng(seed), one_by_one)
    except _Stop as stop:
        error = stop.error
    else:
        return
    if error:
        raise error
