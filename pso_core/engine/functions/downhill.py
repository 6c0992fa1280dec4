"""Turn a point towards where a radial-basis model of the archive is lower.

The model has a Matérn kernel of order 3/2. It is fitted to the logarithm of each value's height above the record, so
that a few high values do not swamp it.
"""

import math
from typing import Annotated, Any

import numpy as np

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.maths import bounded_exp
from pso_core.engine.runtime.matrices import cholesky, cholesky_or_none, padded, solve_lower, solve_upper
from pso_core.engine.runtime.simd import WIDTH, Pointer, Vector, filled, load, multiply_add, sqrt, store, where
from pso_core.engine.runtime.structs import Doubles, Struct, opener, struct
from pso_core.engine.state.call import Call, vector_of
from pso_core.engine.state.swarm import NumpySwarm, Swarm
from pso_core.engine.terminals import archived
from pso_core.language.functions import Function
from pso_core.language.symbols import ARCHIVE_SIZE

DOWNHILL = Function(
    "downhill",
    "a",
    "the point a, turned round the best point to where a model of the archive is lower",
    "position -> position",
    per_coordinate="always",
    needs=("archive_width",),
    reads="downhill",
    argument=(
        "Callable[[Array], Array]",
        "a function that turns each row round the best point so far, at the same distance, to where a model of the "
        "best 64 points is lower. With `lambda points: points` there is no model",
    ),
)

REACH = 1.6
"""The kernel's length, in widths of the archive."""
NUGGET, MOST_HEIGHT, LEAST_MODELLED = 1e-6, 1e12, 4
TURN = 0.5
"""`downhill` steps this share of a point's distance from the record, and then restores that distance."""


@struct
class State(Struct):
    count: int  # of the model's points; 0 if there is no model
    length: float
    centres: Annotated[Doubles, lambda n: ARCHIVE_SIZE * n.dimensions]  # offsets from the record, in kernel lengths
    weights: archived.ArchiveRow
    gram: Annotated[Doubles, lambda _: ARCHIVE_SIZE**2]
    factor: Annotated[Doubles, lambda _: ARCHIVE_SIZE**2]


state_at = opener(State)


@kernel
def _fit(swarm: Swarm, state: State, values: Pointer, count: int) -> bool:
    width, centres, unit = padded(count), state.centres, values[count // 4] - values[0]
    for row in range(count):
        state.weights[row] = math.log1p(min((values[row] - values[0]) / unit, MOST_HEIGHT))
        for column in range(0, row + 1, WIDTH):
            squares = filled(0.0)
            for at in range(0, swarm.dimensions * ARCHIVE_SIZE, ARCHIVE_SIZE):
                gap = load(centres, at + column) - centres[at + row]
                squares = multiply_add(gap, gap, squares)
            store(state.gram, row * width + column, (1.0 + sqrt(squares)) * bounded_exp(-sqrt(squares)))
        state.gram[row * width + row] += NUGGET
    for row in range(count):
        state.weights[row] -= state.weights[count - 1]
    if not cholesky(state.gram, state.factor, count):
        return False
    solve_lower(state.factor, state.weights, count)
    solve_upper(state.factor, state.weights, count, width)
    return True


@kernel
def prepare_downhill(swarm: Swarm) -> None:
    state, archive = state_at(swarm.states.downhill), archived.state_at(swarm.states.archived)
    state.count, state.length = 0, REACH * swarm.archive_width[0]
    if archive.count >= LEAST_MODELLED and state.length > 0:
        for place in range(archive.count):
            point = archived.point_at(swarm, float(place))
            for axis in range(swarm.dimensions):
                state.centres[axis * ARCHIVE_SIZE + place] = (point[axis] - swarm.record_x[axis]) * (1 / state.length)
        state.count = archive.count if _fit(swarm, state, archive.values, archive.count) else 0


@inline
def _model(swarm: Swarm, state: State, wants_slope: bool) -> Vector:
    """Its value at the offsets in `swarm.point`. The way down is left in `swarm.turned`."""
    value, offsets, down = filled(0.0), swarm.point, swarm.turned
    for axis in range(swarm.dimensions if wants_slope else 0):
        down[axis] = filled(0.0)
    for place in range(state.count):
        squares = filled(0.0)
        for axis in range(swarm.dimensions):
            gap = offsets[axis] - state.centres[axis * ARCHIVE_SIZE + place]
            squares = multiply_add(gap, gap, squares)
        share = state.weights[place] * bounded_exp(-sqrt(squares))
        value += (1.0 + sqrt(squares)) * share
        for axis in range(swarm.dimensions if wants_slope else 0):
            down[axis] = multiply_add(offsets[axis] - state.centres[axis * ARCHIVE_SIZE + place], share, down[axis])
    return value


@inline
def _length(vectors: Pointer, dimensions: int) -> Vector:
    squares = filled(0.0)
    for axis in range(dimensions):
        squares = multiply_add(vectors[axis], vectors[axis], squares)
    return sqrt(squares)


@kernel
def compute_downhill(swarm: Swarm, call: Call) -> None:
    """A point stays where it is unless the model expects the turned one to be lower."""
    state, dimensions, offsets, points = state_at(swarm.states.downhill), swarm.dimensions, swarm.point, call.target
    for lane in range(0, call.lanes, WIDTH):
        store(points, lane, vector_of(call, 0, lane))
    for lane in range(0, swarm.size if state.count else 0, WIDTH):
        for axis in range(dimensions):
            offsets[axis] = (load(points, axis * swarm.lanes + lane) - swarm.record_x[axis]) * (1 / state.length)
        before, distance = _model(swarm, state, True), _length(offsets, dimensions)
        share = TURN * distance / _length(swarm.turned, dimensions)
        for axis in range(dimensions):
            offsets[axis] = multiply_add(swarm.turned[axis], share, offsets[axis])
        share = distance / _length(offsets, dimensions)
        for axis in range(dimensions):
            offsets[axis] = offsets[axis] * share
        is_lower = _model(swarm, state, False) < before
        for axis in range(dimensions):
            at, turned = axis * swarm.lanes + lane, offsets[axis] * state.length + swarm.record_x[axis]
            store(points, at, where(is_lower, turned, load(points, at)))


class _RadialModel:
    """Called with points, it turns them downhill."""

    def __init__(self, points: Any, values: Any, best: Any, width: float) -> None:
        count, self.best, self.width, self.weights = len(points), best, width, np.empty(0)
        if count >= LEAST_MODELLED and self.width > 0:
            self.centres = (points - best) / (REACH * self.width)
            heights = np.log1p(np.minimum((values - values[0]) / (values[count // 4] - values[0]), MOST_HEIGHT))
            gaps = np.linalg.norm(self.centres[:, None] - self.centres, axis=2)
            if cholesky_or_none(gram := (1 + gaps) * np.exp(-gaps) + NUGGET * np.eye(count)) is not None:
                self.weights = np.linalg.solve(gram, heights - heights[-1])

    def _at(self, offsets: Any) -> tuple[Any, Any]:
        gaps = offsets[..., None, :] - self.centres
        lengths = np.linalg.norm(gaps, axis=-1, keepdims=True)
        shares = self.weights[:, None] * np.exp(-lengths)
        return ((1 + lengths) * shares).sum(axis=-2), (shares * gaps).sum(axis=-2)

    def __call__(self, points: Any) -> Any:
        points = points + np.zeros(len(self.best))
        if not len(self.weights):
            return points
        offsets = (points - self.best) / (REACH * self.width)
        (before, down), distances = self._at(offsets), np.linalg.norm(offsets, axis=-1, keepdims=True)
        offsets = offsets + TURN * distances * down / np.linalg.norm(down, axis=-1, keepdims=True)
        offsets *= distances / np.linalg.norm(offsets, axis=-1, keepdims=True)
        return np.where(self._at(offsets)[0] < before, self.best + REACH * self.width * offsets, points)


def downhill_in_numpy(swarm: NumpySwarm) -> Any:
    return _RadialModel(swarm.archive, swarm.search.tried[0][1], swarm.search.best_x, swarm.archive_width)


def _downhill(a: Any, model: Any) -> Any:
    return model(a)
