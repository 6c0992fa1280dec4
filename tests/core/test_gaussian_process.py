"""The model's NumPy form against the manual's formulas. The tests of exports hold the kernel to it."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.spatial.distance import cdist

import gpforce
from pso_core.engine.state.gaussian_process import NumpyProcess

SIZE = 3


def model_of(fun, count):
    model = NumpyProcess(SIZE)
    for point in np.random.default_rng(0).uniform(-2, 2, (count, SIZE)):
        model.add(point, fun(point))
        if len(model.values) > 2:
            model.update()
    return model


def learned(model):
    return np.array([model.length, model.span, model.odds, *(model.tilts + np.diag(model.axes)).ravel()])


def plain_kernel(numbers, a, b):
    (length, span, odds), shape = numbers[:3], numbers[3:].reshape(SIZE, SIZE)
    root = np.where(np.eye(SIZE), 1, shape) / (1.5 * SIZE**0.5 * np.exp(length + np.diag(shape)))
    r, weight = cdist(a @ root.T, b @ root.T), 1 - 1 / (1 + 1.65 * np.exp(odds))
    rough = np.mean((1 - abs(a[:, None] - b) / (3 * np.exp(span))).clip(0) ** 2, axis=2)
    return (1 - weight) * (1 + r) * np.exp(-r) + weight * rough


def plain_fit(numbers, model):
    gram = plain_kernel(numbers, model.points, model.points) + 2e-5 * np.eye(count := len(model.values))
    heights = np.log1p((model.values - min(model.values)) / (sorted(model.values)[count // 3] - min(model.values)))
    mean = np.linalg.solve(gram, heights).sum() / np.linalg.inv(gram).sum()
    return gram, heights, mean, (heights - mean) @ np.linalg.solve(gram, heights - mean) / count


def test_it_predicts_as_kriging_does_and_steps_up_the_posterior():
    model, points = model_of(lambda x: (x[0] + x[1]) ** 2 + abs(x[2]), 30), np.random.default_rng(1).random((5, SIZE))
    gram, heights, mean, variance = plain_fit(before := learned(model), model)
    shares = np.linalg.solve(gram, across := plain_kernel(before, model.points, points))
    expected = mean + (heights - mean) @ shares, np.sqrt(variance * (1 - (shares * across).sum(axis=0)))
    np.testing.assert_allclose(model.predicted(points)[:2], expected, rtol=1e-7)

    def log_posterior(numbers):
        gram, heights, mean, variance = plain_fit(numbers, model)
        precisions = np.array([0.25, 0.25, 0.08, *np.where(np.eye(SIZE), 1.4, 0.5 * SIZE).ravel()])
        return stats.multivariate_normal.logpdf(heights - mean, cov=variance * gram) - precisions @ numbers**2 / 2

    slopes = optimize.approx_fprime(before, log_posterior, 1e-6)
    rates = 0.22 * np.array([1, 1, 2, *np.where(np.eye(SIZE), 1, 0.8 / SIZE**0.5).ravel()])
    model.unlearned = 6
    model.update()
    expected = rates * slopes / np.hypot(slopes, [2, 2] + [1] * (1 + SIZE**2))
    np.testing.assert_allclose(learned(model) - before, expected, atol=1e-4)


def test_it_learns_whether_variables_act_alone_and_keeps_its_best_points():
    alone, valley = model_of(lambda x: abs(np.sin(2 * x)).sum(), 150), model_of(lambda x: x.sum() ** 2 + x @ x / 9, 150)
    assert valley.additive < 0.2 < 0.6 < alone.additive
    every = abs(np.sin(2 * np.random.default_rng(0).uniform(-2, 2, (150, SIZE)))).sum(axis=1)
    assert {*np.sort(every)[:76], *every[-20:]} <= {*2 * alone.values}
    assert len(alone.values) <= 104


@pytest.mark.parametrize("batch_size", [1, 8])
def test_the_search_on_the_model_beats_the_same_steps_taken_blindly(batch_size):
    def end(target, seed):
        method = (
            f"{target} - x - v; define step = 0.1*(1 - spent)*N*(x_high - x_low); particles=1, kappa=1, speed_limit=10"
        )
        arguments = {"max_evals": 120, "batch_size": batch_size, "method": method, "rng": seed}
        return gpforce.minimize(lambda x: np.sum((x - 1) ** 2) + 9 * (x.sum() - 6) ** 2, [(-5, 5)] * 6, **arguments).fun

    searched, blind = ([end(each, seed) for seed in range(12)] for each in ("promising(x_g, step, 1)", "x_g + step"))
    assert np.median(searched) < np.median(blind) / 3


def test_values_near_the_largest_float_do_not_stop_the_search():
    result = gpforce.minimize(lambda x: 1.7e308 * np.tanh(x @ x - 9), [(-2, 5)] * 5, "few_evals2", 100, rng=1)
    assert len({*zip(result.trials["x1"], result.trials["x2"], result.trials["value"], strict=True)}) > 90
