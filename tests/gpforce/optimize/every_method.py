"""The whole registry of methods, and an objective that remembers its calls."""

import importlib.util

import numpy as np
import pytest

from gpforce.external.optimizers import EXTERNAL
from gpforce.registry.forces import DEFAULT_FORCE
from gpforce.registry.plugins import force_names
from pso_core.optimizers.hand_designed import HAND_DESIGNED

INSTALLED = [name for name, rival in EXTERNAL.items() if not rival.extra or importlib.util.find_spec(rival.library)]
QUICK = [name for name in INSTALLED if not (EXTERNAL[name].is_slow or EXTERNAL[name].needs_residuals)]
_FORCES = [
    name for name in force_names() if not name.startswith("pso") or name in ("pso", "psog3", "psolbg3", "psosbtv")
]
"""A few stand for the papers' forces, which are much alike."""
METHODS = [*HAND_DESIGNED, *QUICK, *_FORCES, "U*(x_s - x) + 0.1*z", "psog3+cj", "flagship+opposition"]
every_method = pytest.mark.parametrize("method", METHODS)
every_searcher = pytest.mark.parametrize("method", [name for name in METHODS if name != "centre"])
each_kind = pytest.mark.parametrize("method", [DEFAULT_FORCE, "pso-inertia", "de"])
"""A force; a swarm that updates after each point and plans by its budget; and an external optimizer."""

BOX = [(-3.0, 5.0), (0.0, 2.0), (-10.0, 1.0)]


def bowl(x):
    """Takes one point, or points as columns, and gives the same bits either way."""
    return (x[0] - 2) * (x[0] - 2) + (x[1] - 0.5) * (x[1] - 0.5) + (x[2] + 1) * (x[2] + 1)


def kinked(x):
    """No model or gradient finds its minimum at once."""
    return abs(x[0] - 2.1) + abs(x[1] - x[0] / 3) + abs(x[2] + 1)


class Spy:
    def __init__(self, fun=bowl):
        self.fun, self.shapes, self._points, self.values = fun, [], [], []

    def __call__(self, x, *args):
        self.shapes.append(x.shape)
        self._points.extend(np.atleast_2d(x.T).copy())
        reply = self.fun(x, *args)
        self.values.extend(np.ravel(reply))
        return reply

    @property
    def points(self):
        return np.array(self._points)


def assert_same(result, other):
    assert result.keys() == other.keys()
    for key in result:
        np.testing.assert_equal(result[key], other[key], key)
