"""Functions that reduce a particle's coordinates, or a swarm's particles, to one value."""

from typing import Any

import numpy as np

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.simd import WIDTH, Vector, filled, sqrt, store
from pso_core.engine.state.call import Call, array_of, vector_of
from pso_core.engine.state.rows import fill, total
from pso_core.engine.state.swarm import Swarm
from pso_core.language.functions import Function

SUM = Function(
    "sum", "a", "the sum over a particle's coordinates", "relative -> relative", per_coordinate="never", reads="x"
)


@inline
def _over_coordinates(swarm: Swarm, call: Call, lane: int, is_squared: bool) -> Vector:
    sums = filled(0.0)
    for at in range(lane, swarm.dimensions * swarm.lanes, swarm.lanes):
        a = vector_of(call, 0, at)
        sums += a * a if is_squared else a
    return sums


@kernel
def compute_sum(swarm: Swarm, call: Call) -> None:
    for lane in range(0, call.lanes, WIDTH):
        store(call.target, lane, _over_coordinates(swarm, call, lane, False))


def _sum(a: Any, x: Any) -> Any:
    return (a * np.ones(np.shape(x)[-1])).sum(axis=-1, keepdims=True)


NORM = Function(
    "norm",
    "a",
    "the Euclidean length over a particle's coordinates",
    "relative -> relative",
    per_coordinate="never",
    reads="x",
)


@kernel
def compute_norm(swarm: Swarm, call: Call) -> None:
    for lane in range(0, call.lanes, WIDTH):
        store(call.target, lane, sqrt(_over_coordinates(swarm, call, lane, True)))


def _norm(a: Any, x: Any) -> Any:
    return np.sqrt(_sum(a * a, x))


MEAN = Function("mean", "a", "the mean over the swarm's particles", "any -> any", per_particle="never")


@inline
def _over_particles(swarm: Swarm, call: Call, is_mean: bool) -> None:
    """A value that all particles share is never reduced, so the argument is an array."""
    source, size = array_of(call, 0), swarm.size
    for row in range(0, call.rows * swarm.lanes, swarm.lanes):
        for group in range(swarm.groups):
            first = group * size
            value = total(source, row + first, size) / size if is_mean else source[row + swarm.leader_lane[group]]
            fill(call.target, row + first, size if group + 1 < swarm.groups else call.lanes // call.rows - first, value)


@kernel
def compute_mean(swarm: Swarm, call: Call) -> None:
    _over_particles(swarm, call, True)


def _mean(a: Any) -> Any:
    return np.mean(a, axis=0) if np.ndim(a) > 1 else np.asarray(a)


BEST = Function(
    "best",
    "a",
    "the value for the particle with the best personal best",
    "any -> any",
    per_particle="never",
    reads="leader",
    argument=("int", "the row of the particle with the best personal best"),
)


@kernel
def compute_best(swarm: Swarm, call: Call) -> None:
    _over_particles(swarm, call, False)


def _best(a: Any, leader: int) -> Any:
    return a[leader] if np.ndim(a) > 1 else np.asarray(a)
