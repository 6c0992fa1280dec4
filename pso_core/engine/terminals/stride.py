"""Cumulative step-size adaptation, and the covariance that it is measured in.

The rules are those of CMA-ES with the active update (Hansen, 2016), at the learning rates of Akimoto and Hansen (2020).
A force may move its particles in any way, so the step size is not known here. It is read off the moves, as their median
length beside the lengths that `z_w` drew, and moves that are far longer are cut short, as for injected points.
"""

import math
from typing import Annotated, Any

import numpy as np

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.draws import WEIGHTED, normals, stream
from pso_core.engine.runtime.matrices import (
    add_outer_products,
    add_scaled,
    cholesky,
    cholesky_or_none,
    combine,
    copy,
    dot,
    padded,
    scale,
)
from pso_core.engine.runtime.simd import (
    WIDTH,
    ahead,
    filled,
    first_lanes,
    lesser,
    load,
    multiply_add,
    sqrt,
    store,
    where,
)
from pso_core.engine.runtime.structs import Doubles, Struct, opener, struct
from pso_core.engine.state.extents import Matrix, Point, Row
from pso_core.engine.state.rows import count_places, fill, read_point, set_number, total, value_at_place
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.language.terminals import Terminal

STRIDE = Terminal(
    "stride",
    "number",
    "the logarithm of the factor by which steps should grow, judged from the path of x_w",
    needs=("x_w",),
)

DIAGONAL_BOOST = 0.25
"""While the variables are uncorrelated, their variances learn faster by this times the dimension."""

STALE_SHARE = 0.05
"""The covariance is factorised again once about this share of it is new."""


@struct
class State(Struct):
    covariance: Matrix
    factor: Matrix
    mean: Point  # x_w at the step before
    path: Point  # of the whitened steps
    shape_path: Point
    steps: Annotated[Doubles, lambda n: (n.particles + 1) * n.width]  # one to a row, and then the shape's path
    whitened: Annotated[Doubles, lambda n: n.array]
    lengths: Row
    shares: Annotated[Doubles, lambda n: n.particles + 1]
    variances: Point
    staleness: float
    independence: float  # 1 if the variables are uncorrelated, falling towards 0


state_at = opener(State)


@inline
def covariance_of(swarm: Swarm) -> State:
    return state_at(swarm.states.stride)


def learning_rates(dimensions: int, size: int, mass: float) -> tuple[float, float, float, float, float, float]:
    """For the path, the step size, the shape's path, and the rank-one, rank-mu and active updates.

    `mass` is the effective number of points that the weights select.
    """
    path = (mass + 2) / (dimensions + mass + 5)
    damping = 1 + path + 2 * max(0.0, math.sqrt(max(mass - 1, 0.0) / (dimensions + 1)) - 1)
    one = 1 / ((dimensions + 3) * (dimensions + 1.0) ** 0.75 + mass / 2)
    many = min((mass + 1 / mass - 2 + size / (2 * size + 10)) * one, 1 - one)
    active = min(many + one, (1 - one - many) / dimensions)
    return path, path / damping, math.sqrt(mass * one) / 2, one, many, active


_rates = kernel(learning_rates)


@kernel
def _factorise(state: State, dimensions: int) -> None:
    """Rounding or the active update may cost the covariance its definiteness. Its diagonal is then raised."""
    covariance, width, lift = state.covariance, padded(dimensions), 1e-13
    while not cholesky(covariance, state.factor, dimensions):
        for at in range(0, dimensions * (width + 1), width + 1):
            if lift > 1 or not 0 < covariance[at] < math.inf:
                fill(covariance, at - at % width, width, 0.0)
                covariance[at] = 1.0
            covariance[at] *= 1 + lift
        lift *= 100
    state.staleness, state.independence = 0.0, 1.0
    for at in range(0, dimensions * (width + 1), width + 1):
        state.independence = min(state.independence, state.factor[at] / math.sqrt(covariance[at]))


@kernel
def _start(swarm: Swarm, state: State) -> None:
    """A sphere as wide as the swarm, unless the solve was given a first shape."""
    dimensions, width, squares = swarm.dimensions, padded(swarm.dimensions), 0.0
    for row in range(0, dimensions * swarm.lanes, swarm.lanes):
        centre = total(swarm.x, row, swarm.size) / swarm.size
        for at in range(row, row + swarm.size):
            squares += (swarm.x[at] - centre) ** 2
    fill(state.covariance, 0, width * width, 0.0)
    for row in range(dimensions):
        state.covariance[row * width + row] = squares / (dimensions * swarm.size)
        if swarm.given_shape and swarm.trace.restarts == 0:
            copy(ahead(state.covariance, row * width), ahead(swarm.first_shape, row * dimensions), dimensions)
    fill(state.path, 0, width, 0.0)
    fill(state.shape_path, 0, width, 0.0)
    fill(swarm.drawn_lengths, 0, swarm.lanes, math.sqrt(dimensions))
    if swarm.given_shape or not 0 < state.covariance[0] < math.inf:
        _factorise(state, dimensions)
        return
    fill(state.factor, 0, width * width, 0.0)  # A sphere's factor is known, which saves minutes in 10,000 dimensions.
    for at in range(0, dimensions * (width + 1), width + 1):
        state.factor[at] = math.sqrt(state.covariance[at])
    state.staleness, state.independence = 0.0, 1.0


@kernel
def _measure_steps(swarm: Swarm, state: State) -> float:
    """Store each particle's step from the earlier mean, plain and whitened. Returns the step size."""
    dimensions, lanes, width, whitened = swarm.dimensions, swarm.lanes, padded(swarm.dimensions), swarm.turned
    for lane in range(0, swarm.size, WIDTH):
        squares = filled(0.0)
        for row in range(dimensions):
            factors = ahead(state.factor, row * width)
            rest = load(swarm.x, row * lanes + lane) - state.mean[row] - combine(whitened, factors, row)
            whitened[row] = rest * (1.0 / factors[row])
            store(state.whitened, row * lanes + lane, whitened[row])
            squares = multiply_add(whitened[row], whitened[row], squares)
        store(state.lengths, lane, sqrt(squares))
        store(state.shares, lane, lesser(sqrt(squares) / load(swarm.drawn_lengths, lane), math.inf))
    for lane in range(swarm.size):
        for row in range(dimensions):
            state.steps[lane * width + row] = swarm.x[row * lanes + lane] - state.mean[row]
    count_places(state.shares, swarm.size, swarm.keys)
    return value_at_place(state.shares, swarm.keys, swarm.size // 2)


@kernel
def _amplify_variances(state: State, dimensions: int, rate: float) -> None:
    """Scale each variable further in the way that its variance just changed."""
    width, stretches = padded(dimensions), state.variances
    boost = min(DIAGONAL_BOOST * dimensions, 0.3 / rate) / max(1.0, 2 / state.independence - 2)
    for row in range(dimensions):
        change = state.covariance[row * width + row] / stretches[row] - 1
        stretches[row] = math.exp(min(max(boost * change / 2, -0.5), 0.5))
        for at in range(0, row + 1, WIDTH):
            stretch = where(first_lanes(row + 1 - at), load(stretches, at) * stretches[row], 0.0)
            store(state.covariance, row * width + at, load(state.covariance, row * width + at) * stretch)
        scale(ahead(state.factor, row * width), stretches[row], row + 1)


@kernel
def _learn(swarm: Swarm, state: State, step_size: float) -> float:
    dimensions, size, width, shares, squares = swarm.dimensions, swarm.size, padded(swarm.dimensions), state.shares, 0.0
    longest = math.sqrt(dimensions) + 2 * dimensions / (dimensions + 2)
    for lane in range(size):
        squares += max(swarm.weights[lane], 0.0) ** 2
        shares[lane] = max(swarm.weights[lane], 0.0) / max(step_size, state.lengths[lane] / longest)
    path, growth, shape_path, one, many, active = _rates(dimensions, size, 1 / squares)
    for row in range(dimensions):
        moved = dot(shares, ahead(state.whitened, row * swarm.lanes), size)
        state.path[row] = (1 - path) * state.path[row] + math.sqrt(path * (2 - path) / squares) * moved
        state.variances[row] = state.covariance[row * width + row]
    usual = math.sqrt(dimensions) * (1 - 1 / (4 * dimensions) + 1 / (21 * dimensions**2))
    length = math.sqrt(dot(state.path, state.path, dimensions)) / usual
    # While the step size is far too small, the shape would take over its work and be stretched for it.
    pull = math.sqrt(shape_path * (2 - shape_path) / squares) if length < 1.4 + 2 / (dimensions + 1) else 0.0
    scale(state.shape_path, 1 - shape_path, dimensions)
    for lane in range(size):
        if swarm.weights[lane] > 0:
            add_scaled(state.shape_path, ahead(state.steps, lane * width), pull * shares[lane], dimensions)
            shares[lane] *= many * shares[lane] / swarm.weights[lane]
        else:
            shares[lane] = active * swarm.weights[lane] * dimensions / max(state.lengths[lane], 1e-3 * step_size) ** 2
    copy(ahead(state.steps, size * width), state.shape_path, dimensions)
    shares[size] = one
    add_outer_products(state.covariance, 1 - one - many + active, state.steps, shares, size + 1, dimensions)
    _amplify_variances(state, dimensions, one + many)
    state.staleness += one + many
    if state.staleness > STALE_SHARE:
        _factorise(state, dimensions)
    return min(growth * (length - 1), 1.0)


@kernel
def compute_stride(swarm: Swarm) -> None:
    state, growth = covariance_of(swarm), 0.0
    if swarm.age == 0:
        _start(swarm, state)
    else:
        step_size = _measure_steps(swarm, state)
        growth = _learn(swarm, state, step_size) if 1e-140 < step_size < 1e140 else 0.0
    read_point(swarm, state.mean, swarm.x_w, 0)
    set_number(swarm, swarm.stride, growth)


class _Covariance:
    """The covariance and the two evolution paths of CMA-ES."""

    def __init__(self, covariance: Any) -> None:
        self.covariance = covariance
        self.path, self.shape_path, self.mean = np.zeros((3, len(covariance)))
        self.factorise()

    def factorise(self) -> None:
        lift, dimensions = 1e-13, len(self.covariance)
        while (factor := cholesky_or_none(self.covariance)) is None:
            variances = self.covariance.diagonal()
            if lift > 1 or not (np.isfinite(variances) & (variances > 0)).all():
                self.covariance = np.eye(dimensions)
            self.covariance, lift = self.covariance * (1 + lift * np.eye(dimensions)), lift * 100
        self.factor, self.inverse, self.staleness = factor, np.linalg.inv(factor), 0.0
        self.independence = (factor.diagonal() / np.sqrt(self.covariance.diagonal())).min()

    def learn(self, x: Any, weights: Any, drawn_lengths: Any) -> float:
        """Returns the logarithm of the factor by which steps should grow."""
        (size, dimensions), steps, positive = x.shape, x - self.mean, np.maximum(weights, 0.0)
        whitened = steps @ self.inverse.T
        lengths = np.sqrt((whitened * whitened).sum(axis=1))
        step_size, mass = np.sort(lengths / drawn_lengths)[size // 2], 1 / float(positive @ positive)
        if not 1e-140 < step_size < 1e140:
            return 0.0
        path, growth, shape_path, one, many, active = learning_rates(dimensions, size, mass)
        divisors = np.maximum(step_size, lengths / (dimensions**0.5 + 2 * dimensions / (dimensions + 2)))
        self.path = (1 - path) * self.path + (path * (2 - path) * mass) ** 0.5 * (positive / divisors) @ whitened
        usual = dimensions**0.5 * (1 - 1 / (4 * dimensions) + 1 / (21 * dimensions**2))
        length = float(self.path @ self.path) ** 0.5 / usual
        pull = (shape_path * (2 - shape_path) * mass) ** 0.5 if length < 1.4 + 2 / (dimensions + 1) else 0.0
        self.shape_path = (1 - shape_path) * self.shape_path + pull * (positive / divisors) @ steps
        worse = active * dimensions / np.maximum(lengths, 1e-3 * step_size) ** 2
        shares = weights * np.where(weights > 0, many / divisors**2, worse)
        learned = (steps.T * shares) @ steps + one * self.shape_path[:, None] * self.shape_path
        learned += (1 - one - many + active) * self.covariance
        boost = min(DIAGONAL_BOOST * dimensions, 0.3 / (one + many)) / max(1.0, 2 / self.independence - 2)
        stretches = np.exp((boost * (learned.diagonal() / self.covariance.diagonal() - 1) / 2).clip(-0.5, 0.5))
        self.covariance = learned * stretches[:, None] * stretches
        self.factor, self.inverse = self.factor * stretches[:, None], self.inverse / stretches
        self.staleness += one + many
        if self.staleness > STALE_SHARE:
            self.factorise()
        return min(growth * (length - 1), 1.0)


def stride_in_numpy(swarm: NumpySwarm) -> Any:
    growth = 0.0
    if swarm.age:
        growth = swarm.kept["covariance"].learn(swarm.x, swarm.weights, swarm.drawn_lengths)
    else:
        sphere = swarm.x.var(axis=0).mean() * np.eye(swarm.dimensions)
        swarm.kept["covariance"] = _Covariance(sphere if swarm.first_shape is None else swarm.first_shape)
        swarm.drawn_lengths = np.full(swarm.size, np.sqrt(swarm.dimensions))
    swarm.kept["covariance"].mean = swarm.x_w
    return np.float64(growth)


Z_W = Terminal(
    "z_w",
    "vector",
    "a normal random step with the covariance of the moves that had merit, as in CMA-ES",
    needs=("stride",),
    is_random=True,
)


@kernel
def compute_z_w(swarm: Swarm) -> None:
    """A normal step with the covariance that `stride` learns."""
    dimensions, factor, noise = swarm.dimensions, covariance_of(swarm).factor, swarm.turned
    key, width = stream(swarm.seed, swarm.step, WEIGHTED), padded(swarm.dimensions)
    for lane in range(0, swarm.size, WIDTH):
        squares = filled(0.0)
        for row in range(dimensions):
            noise[row] = normals(key, row * swarm.lanes + lane)
            squares = multiply_add(noise[row], noise[row], squares)
        for row in range(dimensions):
            store(swarm.z_w, row * swarm.lanes + lane, combine(noise, ahead(factor, row * width), row + 1))
        store(swarm.drawn_lengths, lane, sqrt(squares))


def z_w_in_numpy(swarm: NumpySwarm) -> Any:
    noise = swarm.normals(WEIGHTED)
    swarm.drawn_lengths = np.sqrt((noise * noise).sum(axis=1))
    return noise @ swarm.kept["covariance"].factor.T
