"""The model behind `promising`: a Gaussian process of the best and the latest points, which learns its own kernel.

The kernel is the sum of a Matérn kernel in a learned metric, which suits smooth valleys, and a rough kernel for each
coordinate alone, which suits loosely coupled variables. docs/programs.md has the formulas.
"""

import math
from typing import Annotated, Any

import numpy as np

from pso_core.engine.runtime.compiling import inline, kernel
from pso_core.engine.runtime.maths import bounded_exp
from pso_core.engine.runtime.matrices import add_scaled, dot, padded
from pso_core.engine.runtime.simd import (
    WIDTH,
    Pointer,
    Vector,
    ahead,
    filled,
    first_lanes,
    greater,
    lane_sum,
    load,
    multiply_add,
    sqrt,
    store,
    where,
)
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.engine.state.extents import Matrix, Point
from pso_core.engine.state.rows import count_places, fill, value_at_place

ROOM, PROTECTED, DROPPED = 104, 76, 8
"""When the model is full, it drops its oldest points, but none of its best."""
JITTER, HIGHEST, LEAST_FITTED = 2e-5, 1e12, 3
LESSON_GAP, MOST_LESSONS = 6, 4
"""The kernel takes one step up the likelihood for so many new points, and at most so many steps at a time."""
LEARNING_RATE, TILT_RATE = 0.22, 0.8
MATERN_LENGTH, ROUGH_SPAN, ROUGH_ODDS = 1.5, 3.0, 1.65
"""Before any learning. The length is for each root of the dimension, and the odds are those of the rough weight."""
SCALE_PRIOR, ODDS_PRIOR, AXIS_PRIOR, TILT_PRIOR = 0.25, 0.08, 1.4, 0.5
"""The precisions of the normal priors on what is learned."""

PerPoint = Annotated[Doubles, lambda _: ROOM]
Points = Annotated[Doubles, lambda n: ROOM * n.dimensions]


@struct
class Process(Struct):
    dimensions: int
    count: int
    factored: int  # the points that the inverse factor covers
    unlearned: int
    points: Points  # a row for each coordinate, the oldest point first
    values: PerPoint  # halved, so that no difference overflows

    # What is learned, as logarithms of factors. In `shape`, only the diagonal is; the rest tilts the axes.
    length: float
    span: float
    odds: float
    shape: Matrix

    scales: Point
    root: Matrix
    metric: Matrix  # root' root
    additive: float  # the rough kernel's weight
    narrowness: float  # the inverse of its reach
    images: Points  # the metric times each point
    inverse: Annotated[Doubles, lambda _: ROOM**2]  # of the Cholesky factor
    transposed: Annotated[Doubles, lambda _: ROOM**2]
    mean: float
    variance: float
    weights: PerPoint
    one: PerPoint  # and the rest is scratch
    other: PerPoint
    third: PerPoint
    pulls: Points
    spread: Matrix
    image: Point
    of_axes: Point


@inline
def blend(rows: Pointer, stride: int, weights: Pointer, count: int) -> Vector:
    """The weighted sum of the first vector of each row. Four sums, since one waits on its last addition."""
    a = b = c = d = filled(0.0)
    for at in range(0, count - 3, 4):
        a = multiply_add(load(rows, at * stride), weights[at], a)
        b = multiply_add(load(rows, (at + 1) * stride), weights[at + 1], b)
        c = multiply_add(load(rows, (at + 2) * stride), weights[at + 2], c)
        d = multiply_add(load(rows, (at + 3) * stride), weights[at + 3], d)
    for at in range(count & -4, count):
        a = multiply_add(load(rows, at * stride), weights[at], a)
    return (a + b) + (c + d)


@kernel
def product(target: Pointer, weights: Pointer, rows: Pointer, stride: int, count: int, length: int) -> None:
    """The weighted sum of `count` rows."""
    for column in range(0, length, WIDTH):
        store(target, column, blend(ahead(rows, column), stride, weights, count))


@inline
def closeness(model: Process, gap: Vector) -> Vector:
    """The rough kernel is its square."""
    return greater(1.0 - abs(gap) * model.narrowness, 0.0)


@inline
def covariance(model: Process, squares: Vector, rough: Vector) -> Vector:
    distance = sqrt(greater(squares, 0.0))
    return (1 - model.additive) * (1.0 + distance) * bounded_exp(-distance) + model.additive / model.dimensions * rough


@inline
def deviation(model: Process, covariances: Pointer) -> Vector:
    """Of a vector of points, from their covariances with each of the model's. Four rows share each load."""
    unexplained = filled(1.0)
    for point in range(model.count & 3):
        own = blend(covariances, WIDTH, ahead(model.inverse, point * ROOM), point + 1)
        unexplained -= own * own
    for point in range(model.count & 3, model.count, 4):
        a = b = c = d = filled(0.0)
        rows = ahead(model.inverse, point * ROOM)
        for at in range(point + 4):
            own = load(covariances, at * WIDTH)
            a, b = multiply_add(own, rows[at], a), multiply_add(own, rows[ROOM + at], b)
            c, d = multiply_add(own, rows[2 * ROOM + at], c), multiply_add(own, rows[3 * ROOM + at], d)
        unexplained -= (a * a + b * b) + (c * c + d * d)
    return sqrt(model.variance * greater(unexplained, 0.0))


@inline
def _gaps(model: Process, point: int, others: int) -> tuple[Vector, Vector, Vector]:
    """From a point to a vector of others: the squared distance, and the sums of the closenesses and their squares."""
    squares = near = rough = filled(0.0)
    for at in range(0, model.dimensions * ROOM, ROOM):
        gap = load(model.points, at + others) - model.points[at + point]
        squares = multiply_add(gap, load(model.images, at + others) - model.images[at + point], squares)
        close = closeness(model, gap)
        near, rough = near + close, multiply_add(close, close, rough)
    return squares, near, rough


@kernel
def add_point(model: Process, point: Pointer, spacing: int, value: float) -> None:
    if model.count == ROOM:
        count_places(model.values, ROOM, model.one)
        model.count = model.factored = 0
        for old in range(ROOM):
            if model.one[old] < PROTECTED or old - model.count == DROPPED:
                for at in range(0, model.dimensions * ROOM, ROOM):
                    model.points[at + model.count] = model.points[at + old]
                model.values[model.count] = model.values[old]
                model.count += 1
    for axis in range(model.dimensions):
        model.points[axis * ROOM + model.count] = point[axis * spacing]
    model.values[model.count] = value / 2
    model.count, model.unlearned = model.count + 1, model.unlearned + 1


@kernel
def _set_kernel(model: Process) -> None:
    size, width = model.dimensions, padded(model.dimensions)
    model.additive = 1 / (1 + math.exp(-model.odds) / ROUGH_ODDS)
    model.narrowness = math.exp(-model.span) / ROUGH_SPAN
    for axis in range(size):
        model.scales[axis] = math.exp(-model.length - model.shape[axis * width + axis]) / (MATERN_LENGTH * size**0.5)
        for row in range(size):
            tilt = 1.0 if row == axis else model.shape[row * width + axis]
            model.root[row * width + axis] = tilt * model.scales[axis]
    fill(model.metric, 0, size * width, 0.0)
    for row in range(0, size * width, width):
        for axis in range(size):
            add_scaled(ahead(model.metric, axis * width), ahead(model.root, row), model.root[row + axis], size)


@inline
def _extend_factor(model: Process, point: int) -> None:
    for column in range(0, point, WIDTH):
        squares, _, rough = _gaps(model, point, column)
        store(model.one, column, covariance(model, squares, rough))
        store(model.other, column, blend(ahead(model.transposed, column), ROOM, model.one, min(column + WIDTH, point)))
    explained = dot(model.other, model.other, point) if point else 0.0
    pivot, row = 1 / math.sqrt(max(1 + JITTER - explained, JITTER)), ahead(model.inverse, point * ROOM)
    for column in range(0, point, WIDTH):
        below = blend(ahead(model.inverse, column * (ROOM + 1)), ROOM, ahead(model.other, column), point - column)
        store(row, column, -pivot * below)
    row[point] = pivot
    for column in range(point + 1):
        model.transposed[column * ROOM + point] = row[column]


@kernel
def _fit(model: Process) -> None:
    """To the logarithm of each value's height above the lowest. A failure counts as the highest other value."""
    count, size, heights, residuals, ones = model.count, model.dimensions, model.one, model.other, model.third
    if not model.factored:
        _set_kernel(model)
    for axis in range(size):
        metric = ahead(model.metric, axis * padded(size))
        product(ahead(model.images, axis * ROOM), metric, model.points, ROOM, size, count)
    for point in range(model.factored, count):
        _extend_factor(model, point)
    count_places(model.values, count, ones)
    model.factored, lowest, highest = count, value_at_place(model.values, ones, 0), -math.inf
    for point in range(count):
        highest = max(highest, model.values[point]) if model.values[point] < math.inf else highest
    unit = max(min(value_at_place(model.values, ones, count // 3), highest) - lowest, 1e-300)
    for point in range(count):
        heights[point] = math.log1p(min((min(model.values[point], highest) - lowest) / unit, HIGHEST))
    product(residuals, heights, model.transposed, ROOM, count, count)
    fill(heights, 0, count, 1.0)
    product(ones, heights, model.transposed, ROOM, count, count)
    model.mean = dot(ones, residuals, count) / dot(ones, ones, count)
    add_scaled(residuals, ones, -model.mean, count)
    model.variance = dot(residuals, residuals, count) / count + 1e-12
    product(model.weights, residuals, model.inverse, ROOM, count, count)


@inline
def _step(slope: float, softness: float) -> float:
    return LEARNING_RATE * slope / math.sqrt(slope * slope + softness * softness)


@kernel
def _learn(model: Process) -> None:
    """One bounded step up the slope of the posterior density."""
    count, size, width = model.count, model.dimensions, padded(model.dimensions)
    of_span = of_odds = filled(0.0)
    fill(model.pulls, 0, size * ROOM, 0.0)
    for point in range(count):
        later, own = ahead(model.transposed, point * (ROOM + 1)), model.weights[point] / model.variance
        for column in range(0, point, WIDTH):
            precision = blend(ahead(model.inverse, point * ROOM + column), ROOM, later, count - point)
            surprise = where(first_lanes(point - column), load(model.weights, column) * own - precision, 0.0)
            squares, near, rough = _gaps(model, point, column)
            distance = sqrt(greater(squares, 0.0))
            decay = bounded_exp(-distance)
            of_span += surprise * (near - rough)
            of_odds += surprise * (rough * (1 / size) - (1.0 + distance) * decay)
            store(model.one, column, (1 - model.additive) * surprise * decay)
        for at in range(0, size * ROOM, ROOM):
            pulls = filled(0.0)
            for column in range(0, point, WIDTH):
                pull = load(model.one, column) * (model.points[at + point] - load(model.points, at + column))
                store(model.pulls, at + column, load(model.pulls, at + column) - pull)
                pulls += pull
            model.pulls[at + point] += lane_sum(pulls)
    fill(model.of_axes, 0, size, 0.0)
    for row in range(size):
        for axis in range(size):
            model.spread[row * width + axis] = dot(
                ahead(model.pulls, row * ROOM), ahead(model.points, axis * ROOM), count
            )
    for row in range(size):
        product(model.image, ahead(model.root, row * width), model.spread, width, size, size)
        for axis in range(size):
            at = row * width + axis
            model.of_axes[axis] += model.image[axis] * model.root[at]
            if axis != row:
                slope = -model.image[axis] * model.scales[axis] - TILT_PRIOR * size * model.shape[at]
                model.shape[at] += TILT_RATE / size**0.5 * _step(slope, 1.0)
    of_length = -SCALE_PRIOR * model.length
    for axis in range(size):
        of_length += model.of_axes[axis]
        model.shape[axis * (width + 1)] += _step(
            model.of_axes[axis] - AXIS_PRIOR * model.shape[axis * (width + 1)], 1.0
        )
    model.length += _step(of_length, 2.0)
    model.span += _step(2 * model.additive / size * lane_sum(of_span) - SCALE_PRIOR * model.span, 2.0)
    model.odds += 2 * _step(model.additive * (1 - model.additive) * lane_sum(of_odds) - ODDS_PRIOR * model.odds, 1.0)
    model.factored = 0


@kernel
def update(model: Process) -> None:
    """After new points. Until its kernel changes, the factor only grows."""
    lessons, model.unlearned = min(model.unlearned // LESSON_GAP, MOST_LESSONS), model.unlearned % LESSON_GAP
    for lesson in range(lessons + 1):
        _fit(model)
        if lesson < lessons:
            _learn(model)


def _bounded(slope: Any, softness: float) -> Any:
    return LEARNING_RATE * slope / np.hypot(slope, softness)


class NumpyProcess:
    """A Gaussian process of the best and the latest points, which learns its own kernel."""

    def __init__(self, dimensions: int) -> None:
        self.points, self.values, self.unlearned = np.empty((0, dimensions)), np.empty(0), 0
        self.length = self.span = self.odds = 0.0
        self.axes, self.tilts = np.zeros(dimensions), np.zeros((dimensions, dimensions))

    def add(self, point: Any, value: float) -> None:
        if len(self.values) == ROOM:
            dropped = np.sort(self.values.argsort(kind="stable")[PROTECTED:])[:DROPPED]
            self.points, self.values = np.delete(self.points, dropped, axis=0), np.delete(self.values, dropped)
        self.points, self.values = np.vstack([self.points, point]), np.append(self.values, value / 2)
        self.unlearned += 1

    def _kernel(self, points: Any) -> tuple[Any, Any, Any]:
        """From these points to the model's: the covariances, the distances, and the closeness in each coordinate."""
        gaps = points[:, None] - self.points
        distances = np.linalg.norm(gaps @ self.root.T, axis=2)
        close = np.maximum(1 - np.abs(gaps) * np.exp(-self.span) / ROUGH_SPAN, 0)
        smooth = (1 + distances) * np.exp(-distances)
        return smooth + self.additive * ((close**2).mean(axis=2) - smooth), distances, close

    def _fit(self) -> None:
        count, size = self.points.shape
        self.additive = 1 / (1 + np.exp(-self.odds) / ROUGH_ODDS)
        self.scales = np.exp(-self.length - self.axes) / (MATERN_LENGTH * size**0.5)
        self.root = (np.eye(size) + self.tilts) * self.scales
        self.inverse = np.linalg.inv(np.linalg.cholesky(self._kernel(self.points)[0] + JITTER * np.eye(count)))
        heights = np.minimum(self.values, self.values[self.values < np.inf].max()) - self.values.min()
        heights = np.log1p(np.minimum(heights / max(np.sort(heights)[count // 3], 1e-300), HIGHEST))
        residuals, ones = self.inverse @ heights, self.inverse.sum(axis=1)
        self.mean = ones @ residuals / (ones @ ones)
        residuals -= self.mean * ones
        self.variance, self.weights = residuals @ residuals / count + 1e-12, residuals @ self.inverse

    def _learn(self) -> None:
        size, (_, distances, close) = len(self.axes), self._kernel(self.points)
        surprises = np.tril(np.outer(self.weights, self.weights) / self.variance - self.inverse.T @ self.inverse, -1)
        gaps, decays = (self.points[:, None] - self.points).reshape(-1, size), np.exp(-distances)
        slopes = (1 - self.additive) * self.root @ (gaps.T * (surprises * decays).ravel()) @ gaps
        of_axes = (slopes * self.root).sum(axis=0)
        of_span = 2 * self.additive * np.sum(surprises * (close - close**2).mean(axis=2))
        of_odds = np.sum(surprises * ((close**2).mean(axis=2) - (1 + distances) * decays))
        of_tilts = (-slopes * self.scales - TILT_PRIOR * size * self.tilts) * (1 - np.eye(size))
        self.tilts += TILT_RATE / size**0.5 * _bounded(of_tilts, 1)
        self.axes += _bounded(of_axes - AXIS_PRIOR * self.axes, 1)
        self.length += _bounded(of_axes.sum() - SCALE_PRIOR * self.length, 2)
        self.span += _bounded(of_span - SCALE_PRIOR * self.span, 2)
        self.odds += 2 * _bounded(self.additive * (1 - self.additive) * of_odds - ODDS_PRIOR * self.odds, 1)

    def update(self) -> None:
        self._fit()
        for _ in range(min(self.unlearned // LESSON_GAP, MOST_LESSONS)):
            self._learn()
            self._fit()
        self.unlearned %= LESSON_GAP

    def predicted(self, points: Any) -> tuple[Any, Any, Any]:
        """Each point's mean and standard deviation, and its distance from the nearest of the model's points."""
        covariances, distances, _ = self._kernel(points)
        unexplained = np.maximum(1 - ((covariances @ self.inverse.T) ** 2).sum(axis=1), 0)
        return self.mean + covariances @ self.weights, np.sqrt(self.variance * unexplained), distances.min(axis=1)
