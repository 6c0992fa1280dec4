"""The classes and examples that are fits, as families of jobs that return residuals.

A family fixes a design, such as the times of its samples, and typical parameters. Each job has other true parameters
near those, and noisy measurements. The first guess is the typical parameters.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

import gpforce
from experiments.examples import drug, fm_synth, peaks
from pso_core.problems.applied import APPLIED_CLASSES
from pso_core.problems.applied.definition import Drawn, within

SPREAD = 0.08
"""Of the jobs' true parameters, as a share of each range."""


def _ladder(x: np.ndarray, design: Any) -> np.ndarray:
    admittance = 0j * design["frequencies"]
    for resistance, capacitance in np.exp(x).reshape(-1, 2):
        admittance = 1 / (resistance + 1 / (admittance + 1j * capacitance * design["frequencies"]))
    return admittance.view(float)


def _sinusoids(x: np.ndarray, design: Any) -> np.ndarray:
    return np.cos(np.outer(np.arange(design["samples"]), x[1::3]) + x[2::3]) @ x[::3]


def _network(x: np.ndarray, design: Any) -> np.ndarray:
    units = x[:-1].reshape(-1, 4)
    return np.tanh(design["inputs"] @ units[:, :2].T + units[:, 2]) @ units[:, 3] + x[-1]


def _mixture(x: np.ndarray, design: Any) -> np.ndarray:
    shapes = np.exp(-0.5 * ((np.arange(design["bins"])[:, None] - x[1::3]) / np.exp(x[2::3])) ** 2)
    return 1 + shapes @ (x[::3] / np.exp(x[2::3])) / np.sqrt(2 * np.pi)


def _food_chain(x: np.ndarray, design: Any) -> np.ndarray:
    numbers, history, rows = design["start"].tolist(), [], x.reshape(-1, 3).tolist()
    for _ in range(24):
        food = 1.0
        for at, (gain, death, eaten) in enumerate(rows):
            loss = death + eaten * numbers[min(at + 1, len(rows) - 1)]
            food = numbers[at] = min(numbers[at] * (1 + gain * food / 2) / (1 + loss / 2), 100.0)
        history += numbers
    return np.array(history)


def _exponentials(x: np.ndarray, design: Any) -> np.ndarray:
    return np.exp(-np.outer(design["times"], np.exp(x[1::2]))) @ x[::2]


def _distances(x: np.ndarray, design: Any) -> np.ndarray:
    places = np.vstack([x.reshape(-1, 2), design["anchors"]])
    return np.hypot(*(places[design["ends"][:, 0]] - places[design["ends"][:, 1]]).T)


def _brightness(x: np.ndarray, design: Any) -> np.ndarray:
    shifts, pixels, waves = x.reshape(-1, 2), design["pixels"], design["waves"]
    knots = np.arange(len(pixels)) * (len(shifts) - 1) // len(pixels)
    moved = pixels[:, :2] + shifts[knots] + pixels[:, 2:3] * (shifts[knots + 1] - shifts[knots])
    return np.sin(np.pi * (moved @ waves[:, :2].T + waves[:, 2])) @ waves[:, 3]


def _sound(x: np.ndarray, _: Any) -> np.ndarray:
    """The example's, in double precision, which the differences of `least_squares` need."""
    carrier, ratio, index, second_ratio, second_index, decay, level = x
    phase = 2 * np.pi * carrier * (times := fm_synth.TIMES.astype(float))
    modulator = np.sin(ratio * phase + second_index * np.sin(second_ratio * phase))
    return np.sqrt(
        abs(np.fft.rfft(level * np.sin(phase + index * np.exp(-decay * times) * modulator) * fm_synth.WINDOW))
    )


def _relative(predicted: np.ndarray, measured: np.ndarray) -> np.ndarray:
    return (measured.view(complex) / predicted.view(complex) - 1).view(float)


def _deviance(expected: np.ndarray, counts: np.ndarray) -> np.ndarray:
    deviances = expected - counts - counts * np.log(expected / np.maximum(counts, 1e-9))
    return np.sign(expected - counts) * np.sqrt(np.maximum(deviances, 0))


def _of_class(name: str, size: int) -> Callable[[np.random.Generator], Drawn]:
    return functools.partial(APPLIED_CLASSES[name].draw, size)


def _of_example(bounds: Any, typical: Any = None) -> Callable[[np.random.Generator], Drawn]:
    return lambda _: Drawn(*np.array([*bounds], dtype=float).T, {}, planted=typical)


def _added(deviation: float) -> Callable[..., np.ndarray]:
    return lambda exact, rng: exact + rng.normal(0, deviation, len(exact))


def _scaled(deviation: float) -> Callable[..., np.ndarray]:
    return lambda exact, rng: exact * rng.lognormal(0, deviation, len(exact))


class Model(NamedTuple):
    draw: Callable[[np.random.Generator], Drawn]
    predict: Callable[[np.ndarray, Any], np.ndarray]
    measure: Callable[..., np.ndarray]
    compare: Callable[[np.ndarray, np.ndarray], np.ndarray] = np.subtract
    """With any other, the data stand inside the model, and past evaluations cannot be reused."""
    vary: Callable[..., np.ndarray] | None = None
    """From typical parameters to a job's, where the example says how."""


TRAINING = {
    "ladder_fit 4": Model(_of_class("ladder_fit", 4), _ladder, _scaled(0.01), _relative),
    "ladder_fit 8": Model(_of_class("ladder_fit", 8), _ladder, _scaled(0.01), _relative),
    "sinusoid_fit 3": Model(_of_class("sinusoid_fit", 3), _sinusoids, _added(0.1)),
    "sinusoid_fit 6": Model(_of_class("sinusoid_fit", 6), _sinusoids, _added(0.1)),
    "neural_network 5": Model(_of_class("neural_network", 5), _network, _added(0.05)),
    "neural_network 9": Model(_of_class("neural_network", 9), _network, _added(0.05)),
}
VALIDATION = {
    "exponential_fit": Model(_of_class("exponential_fit", 6), _exponentials, _added(0.005)),
    "ode_fit": Model(_of_class("ode_fit", 6), _food_chain, _added(0.02), vary=_scaled(0.1)),
    "mixture_fit": Model(_of_class("mixture_fit", 6), _mixture, lambda exact, rng: rng.poisson(exact) + 0.0, _deviance),
    "sensor_location": Model(_of_class("sensor_location", 8), _distances, _added(0.01)),
    "image_registration": Model(_of_class("image_registration", 6), _brightness, _added(0.02)),
    "drug": Model(
        _of_example(drug.PARAMETERS.values(), drug.TYPICAL),
        lambda x, _: np.log(np.maximum(drug.concentrations(x), 1e-9)),
        _added(0.05),
        vary=_scaled(0.4),
    ),
    "peaks": Model(
        _of_example(peaks.BOUNDS, np.array([4.5, 30, 4.5, 4.5, 45, 4.5, 4.5, 70, 4.5])),
        lambda x, _: peaks.spectrum(x),
        _added(0.05),
        vary=lambda typical, rng: rng.normal(typical, [1.5, 4, 1.2] * 3),
    ),
    "fm_synth": Model(_of_example(fm_synth.KNOBS.values()), _sound, _added(0.05)),
}
MODELS = TRAINING | VALIDATION


class Job:
    def __init__(self, name: str, family: int, number: int) -> None:
        self._model = model = MODELS[name]
        drawn = model.draw(rng := np.random.default_rng(family))
        low, high, self._design = drawn.low, drawn.high, drawn.data
        self.guess = within(low, high, rng) if drawn.planted is None else drawn.planted
        rng, margin = np.random.default_rng([family, number]), 0.005 * (high - low)
        truth = model.vary(self.guess, rng) if model.vary else rng.normal(self.guess, SPREAD * (high - low))
        self._truth, self.bounds = truth.clip(low + margin, high - margin), np.column_stack([low, high])
        self._measured = model.measure(model.predict(self._truth, self._design), rng)

    def residuals(self, x: np.ndarray) -> np.ndarray:
        return self._model.compare(self._model.predict(np.ascontiguousarray(x), self._design), self._measured)

    def __call__(self, x: np.ndarray) -> gpforce.Evaluation:
        return gpforce.Evaluation(residuals=self.residuals(x))

    def best_fit(self) -> float:
        """The sum of squares where a descent from the true parameters ends."""
        scales = np.ptp(self.bounds, axis=1)
        return 2 * least_squares(self.residuals, self._truth, bounds=self.bounds.T, x_scale=scales).cost


def make(rng: np.random.Generator) -> gpforce.Problem:
    """A job of a training class, for `evolve`."""
    job = Job(rng.choice([*TRAINING]), *rng.integers(10**6, 10**9, 2))
    return gpforce.Problem(job, job.bounds)
