"""What a learned start holds, and the points that it proposes for an instance.

Points are rows of shares: 0 at a variable's lower bound and 1 at its upper one.
"""

import base64
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpforce.support.steps import Steps

Floats = NDArray[np.float64]

UNUSABLE = 1e100
"""A larger value is a failure or a penalty, and its size says nothing."""

SCREENING_BATCH = 4
STORED_LANDMARKS = "probes"
"""Their key in a force file."""


def usable(values: Floats) -> Floats:
    """Along the last axis, each unusable value is replaced by the worst of the others."""
    is_good = np.abs(values) < UNUSABLE
    if is_good.all():
        return values
    worst = np.where(is_good, values, -UNUSABLE).max(axis=-1, keepdims=True)
    return np.where(is_good, values, np.where(worst > -UNUSABLE, worst, 0.0))


def on_scale(scale: str, values: Floats, landmark_values: Floats, unit: float) -> Floats:
    """The values as a model reads them. The scale "relative" ignores any offset or factor of the objective."""
    if scale == "relative":
        spread = landmark_values.std(axis=-1, keepdims=True)
        return (values - landmark_values.mean(axis=-1, keepdims=True)) / np.where(spread > 0, spread, 1.0)
    return np.arcsinh(values / unit) if scale == "logarithmic" else values / unit


def matern(distances: Floats) -> Floats:
    return (1 + distances) * np.exp(-distances)


@dataclass(frozen=True)
class Familiarity:
    """Tells whether an instance's values at the landmarks are like those of the training instances."""

    mean: Floats
    spread: Floats
    axes: Floats
    variances: Floats
    """Along each axis, and last that of the directions that are left."""
    limit: float

    @staticmethod
    def features(landmark_values: Floats, unit: float) -> Floats:
        scales = ("logarithmic", "relative")
        return np.concatenate([on_scale(scale, landmark_values, landmark_values, unit) for scale in scales], axis=-1)

    def distance(self, features: Floats) -> Floats:
        """Mahalanobis's."""
        offsets = (features - self.mean) / self.spread
        along = (offsets @ self.axes) ** 2
        rest = np.maximum((offsets**2).sum(axis=-1) - along.sum(axis=-1), 0.0)
        return np.sqrt(along @ (1 / self.variances[:-1]) + rest / self.variances[-1])


@dataclass(frozen=True)
class Regression:
    """Kernel ridge regression from an instance's values at the landmarks to its solution."""

    scale: str
    uses_bounds: bool
    mean: Floats
    projection: Floats
    """From features to a space in which instances with like solutions are close."""
    instances: Floats
    """The training instances in that space, in the order of the start's points."""
    weights: Floats
    centre: Floats

    @staticmethod
    def features(landmark_values: Floats, bounds: Floats | None, scale: str, unit: float) -> Floats:
        read = on_scale(scale, landmark_values, landmark_values, unit)
        if bounds is None:
            return read
        low, high = bounds[..., 0, :] / 2, bounds[..., 1, :] / 2
        return np.concatenate([read, np.log(high - low), np.arcsinh(low / (high - low))], axis=-1)

    def predict(self, landmark_values: Floats, bounds: Floats, unit: float) -> tuple[Floats, NDArray[np.intp]]:
        """The solution, and the training instances from the nearest to the farthest."""
        features = self.features(landmark_values, bounds if self.uses_bounds else None, self.scale, unit)
        distances = np.linalg.norm(self.instances - (features - self.mean) @ self.projection, axis=1)
        return np.clip(self.centre + matern(distances) @ self.weights, 0, 1), np.argsort(distances, kind="stable")


@dataclass(frozen=True)
class Screening:
    """A factor model of the values at the landmarks and the start's points, from which a few values predict all."""

    scale: str
    means: Floats
    loadings: Floats
    log_noise: Floats
    """The logarithm of the variance that the factors leave."""

    def screen(
        self, landmark_values: Floats, unit: float, points: Floats, count: int, rng: np.random.Generator
    ) -> Steps:
        """Try about `count` of the points: the lowest in draws from the posterior (Thompson's rule)."""
        landmarks, factors, values = len(landmark_values), self.loadings.shape[1], landmark_values
        seen = np.arange(landmarks)
        for _ in range(min(count, len(self.means) - landmarks) // SCREENING_BATCH):
            offsets = on_scale(self.scale, usable(values), landmark_values, unit) - self.means[seen]
            weighted = self.loadings[seen].T * np.exp(-self.log_noise[seen])
            variances, axes = np.linalg.eigh(weighted @ self.loadings[seen])
            root = axes / np.sqrt(1 + np.abs(variances))
            draws = root @ ((root.T @ (weighted @ offsets))[:, None] + rng.standard_normal((factors, SCREENING_BATCH)))
            guesses, known = draws.T @ self.loadings.T + self.means, len(seen)
            for guess in guesses:
                guess[seen] = np.inf
                seen = np.append(seen, guess.argmin())
            values = np.append(values, (yield points[seen[known:] - landmarks]))


@dataclass(frozen=True)
class Start:
    """What was learned about the instances of one size. Without a model, its first points are simply tried."""

    bounds: Floats | None
    """A row of lower and a row of upper bounds, unless the instances differ in them."""
    landmarks: Floats
    unit: float
    """A small value of the objective."""
    points: Floats
    """Solutions of the training instances, and for screening also points scattered among them."""
    candidates: int
    """How many of the points to evaluate."""
    shape: Floats
    """A factor of the covariance of the first swarm."""
    search: str
    """The swarm begins "among" the best points or "near" the best, or searches a box "aligned" with the shape."""
    reach: float
    """How far a solution may lie from where the search began, in units of the shape."""
    tries: int
    """With more than one, that many of the best points are searched briefly, and the best result in depth."""
    familiarity: Familiarity | None = None
    regression: Regression | None = None
    screening: Screening | None = None
    landmark_values: Floats | None = None
    """Those of the instance at hand, if they are known before the search."""

    @property
    def dimensions(self) -> int:
        return self.points.shape[1]

    @functools.cached_property
    def inverse_shape(self) -> np.ndarray:
        return np.linalg.inv(self.shape)

    def propose(self, bounds: Floats, rng: np.random.Generator) -> Steps:
        """Evaluate the landmarks, and the points that they suggest. Returns False for an unfamiliar instance."""
        values = usable((yield self.landmarks) if self.landmark_values is None else self.landmark_values)
        if (known := self.familiarity) and not known.distance(known.features(values, self.unit)) <= known.limit:
            return False
        if self.regression:
            prediction, nearest = self.regression.predict(values, bounds, self.unit)
            yield np.vstack([prediction, self.points[nearest[: self.candidates - 1]]])
        elif self.screening:
            yield from self.screening.screen(values, self.unit, self.points, self.candidates, rng)
        elif self.candidates:
            yield self.points[: self.candidates]
        return True


def _decoded(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    numbers = np.frombuffer(base64.b64decode(value["data"]), "<" + value["type"]).reshape(value["shape"])
    return numbers.astype(np.float64) * np.array(value.get("step", 1.0)) + np.array(value.get("low", 0.0))


def start_from_table(table: dict[str, Any]) -> Start:
    models: dict[str, Any] = {"familiarity": Familiarity, "regression": Regression, "screening": Screening}
    fields: dict[str, Any] = {"bounds": None}
    for key, value in table.items():
        name, is_model = "landmarks" if key == STORED_LANDMARKS else key, key in models
        fields[name] = models[name](**{each: _decoded(value[each]) for each in value}) if is_model else _decoded(value)
    return Start(**fields)
