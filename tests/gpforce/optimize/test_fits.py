"""Residuals, and past jobs. The truth is SciPy's least squares."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize

from gpforce import AskTell, Evaluation, InputError, minimize
from tests.gpforce.exporting.test_export import exported

TIMES, TYPICAL = np.linspace(0, 8, 40), np.array([3, 0.4, 2, 0.5, 1])
BOUNDS = [(0.1, 10), (0.01, 2), (0.5, 5), (-2, 2), (-3, 3)]


def ringing(x):
    return x[0] * np.exp(-x[1] * TIMES) * np.cos(x[2] * TIMES + x[3]) + x[4]


class Job:
    def __init__(self, seed, model=ringing, is_weighted=False):
        rng = np.random.default_rng(seed)
        self.model, self.truth, self.calls = model, TYPICAL * rng.lognormal(0, 0.15, 5), []
        self.data = model(self.truth) + rng.normal(0, 0.05, len(TIMES))
        self.weights = 1 / (1 + abs(self.data)) if is_weighted else 1.0

    def residuals(self, x):
        return (self.model(x) - self.data) * self.weights

    def __call__(self, x):
        self.calls.append(x.copy())
        return Evaluation(residuals=self.residuals(x))

    def value(self, x):
        return (self.residuals(x) ** 2).sum()

    def best(self, **limits):
        return optimize.minimize(self.value, self.truth, method="SLSQP", bounds=BOUNDS, tol=1e-14, **limits).fun

    def cost(self):
        """The calls until one was within 1% of the best fit."""
        return 1 + np.flatnonzero(np.array([*map(self.value, self.calls)]) < 1.01 * self.best())[0]


def told(job, bounds, max_evals, rng, **more):
    search = AskTell(bounds, "auto", max_evals, rng, **more)
    while not search.done:
        search.tell([*map(job, search.ask())])
    return search.result()


def by_export(job, bounds, **more):
    return exported("auto").minimize(job, bounds, **more)


@pytest.mark.parametrize("search", [minimize, told, by_export])
def test_a_fit_needs_fewer_calls_than_least_squares_and_ends_exactly(search):
    ours, theirs = [Job(seed) for seed in range(5)], [Job(seed) for seed in range(5)]
    for job, twin in zip(ours, theirs, strict=True):
        result = search(job, BOUNDS, max_evals=120, rng=1, x0=TYPICAL)
        assert (result.method, result.fun) == ("fits", pytest.approx(job.best(), rel=1e-8))
        optimize.least_squares(lambda x, twin=twin: twin(x).residuals, TYPICAL, bounds=np.transpose(BOUNDS))
    assert sum(map(Job.cost, ours)) < 0.8 * sum(map(Job.cost, theirs))


@pytest.mark.parametrize("more", [{"batch_size": 8}, {"log_scale": [1, 1, 1, 0, 0]}, {"vectorized": True}, {}])
def test_it_needs_no_guess(more):
    job = Job(1)
    fun = (lambda x: Evaluation(residuals=np.transpose([*map(job.residuals, x.T)]))) if "vectorized" in more else job
    assert minimize(fun, BOUNDS, max_evals=600, rng=1, **more).fun == pytest.approx(job.best(), rel=1e-6)


@pytest.mark.parametrize("kind", ["ineq", "eq"])
@pytest.mark.parametrize("is_stated", [True, False])
def test_it_follows_a_constraint(kind, is_stated):
    job, limit = Job(2), {"type": kind, "fun": lambda x: 4.5 - x[0] * x[2]}
    fun = job if is_stated else lambda x: Evaluation(residuals=job.residuals(x), **{kind: limit["fun"](x)})
    result = minimize(fun, BOUNDS, max_evals=300, rng=1, x0=TYPICAL / 1.2, constraints=[limit] * is_stated)
    assert result.fun == pytest.approx(job.best(constraints=limit), rel=1e-4)


def test_it_finds_whole_numbers_and_steps_round_failures():
    def fun(x):
        misfit = ringing([x[0], x[1], x[2] / 10, x[3], x[4]]) - ringing([4, 0.5, 2.3, 0.4, 1])
        return Evaluation(residuals=np.where(x[1] > 0.52, np.nan, misfit))

    bounds, guess = [(1, 10), BOUNDS[1], (5, 50), *BOUNDS[3:]], [3, 0.4, 20, 0.5, 1]
    result = minimize(fun, bounds, max_evals=150, rng=1, x0=guess, integrality=[1, 0, 1, 0, 0])
    np.testing.assert_allclose(result.x, [4, 0.5, 23, 0.4, 1], atol=1e-5)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (lambda x: Evaluation(residuals=np.ones((3, 2))), r"one vector for a point, not of shape \(3, 2\)"),
        (lambda x: Evaluation(residuals=np.ones(2 + (x[0] > 5))), "2 residuals, and another had .* 3 residuals"),
        (lambda x: Evaluation(residuals=[]), "must not be empty"),
        (lambda x: Evaluation(residuals=["a"]), "residuals must be numbers"),
        (lambda x: Evaluation(1.0, residuals=x), "either a value or residuals"),
    ],
)
def test_bad_residuals_are_named(reply, message):
    with pytest.raises(InputError, match=message):
        minimize(reply, BOUNDS, max_evals=200, rng=1)


def costs(folder, seeds, evaluations=50, plain=False, **kind):
    jobs = [Job(seed, **kind) for seed in seeds]
    for seed, job in zip(seeds, jobs, strict=True):
        fun = (lambda x, job=job: job(x).value) if plain else job
        result = minimize(fun, BOUNDS, max_evals=evaluations, rng=seed, x0=None if plain else TYPICAL, past_jobs=folder)
        assert (result.nfev, result.fun) == (len(job.calls), min(map(job.value, job.calls)))
    return jobs, result.message


@pytest.mark.parametrize(
    ("kind", "said", "share"),
    [
        ({}, "Only the data differed from 19 past jobs", 0.6),
        ({"is_weighted": True}, "The solutions of 19 past jobs", 1.1),
        ({"plain": True, "evaluations": 800}, "The solutions of 19 past jobs", 0.7),
    ],
)
def test_later_jobs_are_cheaper(tmp_path, kind, said, share):
    (later, message), (alone, _) = costs(tmp_path, range(20), **kind), costs(None, range(12, 20), **kind)
    assert said in message
    assert np.median([*map(Job.cost, later[12:])]) < share * np.median([*map(Job.cost, alone)])


def test_other_jobs_damaged_files_and_searches_at_the_same_time_do_no_harm(tmp_path):
    with ThreadPoolExecutor(3) as pool:
        [*pool.map(lambda seed: costs(tmp_path, [seed], model=lambda x: ringing(x[::-1])), range(6))]
    minimize(lambda x: x @ x, BOUNDS[:2], max_evals=30, past_jobs=tmp_path)
    minimize(lambda x: x @ x, [(20, 30)] * 5, max_evals=30, past_jobs=tmp_path)
    files = sorted(tmp_path.iterdir())
    assert len(files) == 8
    files[0].write_bytes(files[0].read_bytes()[:900])
    ([job], message), ([alone], _) = costs(tmp_path, [7]), costs(None, [7])
    assert "1 of the files could not be read" in message
    assert "Only the data" not in message
    assert job.cost() <= alone.cost() + 4
    with pytest.raises(InputError, match="past_jobs needs a folder"):
        costs(files[0], [1])


def test_a_model_that_changed_only_away_from_the_landmarks_is_still_fitted(tmp_path):
    costs(tmp_path, range(6))
    [job], message = costs(tmp_path, [12], 200, model=lambda x: ringing(x) + max(x[2] - 2.2, 0) * TIMES)
    assert min(map(job.value, job.calls)) == pytest.approx(job.best(), rel=1e-6), message


def test_without_a_budget_a_fit_ends_by_itself_and_a_resumed_job_is_stored_once(tmp_path):
    files = {"checkpoint": tmp_path / "search", "past_jobs": tmp_path / "past", "x0": TYPICAL, "rng": 1}
    minimize(job := Job(1), BOUNDS, max_evals=10, **files)
    result = minimize(job, BOUNDS, **files)
    assert (result.fun, len([*files["past_jobs"].iterdir()])) == (pytest.approx(job.best(), rel=1e-8), 1)
    assert result.nfev < 1000


def test_noisy_residuals_are_used_too():
    job, rng = Job(1), np.random.default_rng(1)
    result = minimize(
        lambda x: Evaluation(residuals=rng.normal(job.residuals(x), 0.02)),
        BOUNDS,
        "auto",
        300,
        1,
        x0=TYPICAL,
        noisy=True,
    )
    assert job.value(result.x) < 1.5 * job.best()


def test_a_gap_in_the_data_is_named():
    (job := Job(1)).data[4] = np.nan
    assert "The residuals [4] were never finite" in minimize(job, BOUNDS, max_evals=20).message


def test_no_stall_cuts_a_descent_short(tmp_path):
    for job in (Job(seed, is_weighted=True) for seed in range(5)):
        result = minimize(job, BOUNDS, x0=TYPICAL, rng=1, stall_evals=3, stall_tol=0.01, past_jobs=tmp_path)
        assert (result.fun < 1.01 * job.best(), result.nfev < 100) == (True, True)


def test_a_resumed_job_does_not_learn_from_itself(tmp_path):
    call = {"bounds": BOUNDS, "max_evals": 60, "x0": TYPICAL, "rng": 1}
    files = {"checkpoint": tmp_path / "search", "past_jobs": tmp_path / "past"}
    minimize(Job(1), **call, **files, callback=lambda intermediate_result: intermediate_result.nfev > 8)
    resumed = minimize(Job(1), **call, **files)
    np.testing.assert_equal(resumed.trials, minimize(Job(1), **call, past_jobs=tmp_path / "other").trials)
