"""A search as a generator, which yields points, one to a row, and is sent their values."""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np

Steps = Generator[np.ndarray, np.ndarray, Any]


def resumed(steps: Generator[Any, Any, Any], values: Any = None) -> Any:
    """The next points; None if it has ended."""
    try:
        return steps.send(values)
    except StopIteration:
        return None


def run_through(steps: Steps, evaluate: Callable[[np.ndarray], np.ndarray]) -> None:
    points = resumed(steps)
    while points is not None:
        points = resumed(steps, evaluate(points))


def relayed(steps: Steps, evaluate: Callable[[np.ndarray], Steps]) -> Steps:
    """Its points pass through `evaluate`, a generator that returns their values. Returns what it returns."""
    values: Any = None
    while True:
        try:
            points = steps.send(values)
        except StopIteration as end:
            return end.value
        values = yield from evaluate(points)
