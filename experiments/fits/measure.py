"""Count the evaluations until a job's sum of squares is within 1% of its best fit."""

import contextlib
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import gpforce
from experiments.fits.models import Job

MOST_EVALS = 1000
"""A job that is not solved by then counts as needing this many."""
FAMILIES, JOBS = 4, 4
"""Of each model, and the jobs of each family that are measured."""
PAST_JOBS, PAST_EVALS = 20, 100


class _ReachedError(Exception):
    pass


def evaluations(job: Job, seed: int, has_guess: bool, method: Any = "auto", **more: Any) -> int:
    goal, values = 1.01 * job.best_fit(), []

    def counted(x: np.ndarray) -> gpforce.Evaluation:
        values.append((reply := job(x)).value)
        if reply.value <= goal:
            raise _ReachedError
        return reply

    with contextlib.suppress(_ReachedError), np.errstate(all="ignore"):
        gpforce.minimize(counted, job.bounds, method, MOST_EVALS, seed, x0=job.guess if has_guess else None, **more)
    return len(values)


def _later_jobs(name: str, family: int) -> list[tuple[Job, int]]:
    """Each with the seed of its searches."""
    return [(Job(name, family, PAST_JOBS + number), family * JOBS + number) for number in range(JOBS)]


def alone(name: str, has_guess: bool, method: str, options: Any = None) -> list[int]:
    jobs = (pair for family in range(FAMILIES) for pair in _later_jobs(name, family))
    return [evaluations(job, seed, has_guess, method, options=options) for job, seed in jobs]


def after_past_jobs(name: str, is_other_model: bool) -> list[int]:
    """The other model has the same variables, bounds and count of residuals, and so is hard to tell apart."""
    counts = []
    for family in range(FAMILIES):
        with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
            for number in range(PAST_JOBS):
                job = Job(name, family, number)
                fun, guess = (
                    (_mirrored(job), job.bounds.sum(axis=1) - job.guess) if is_other_model else (job, job.guess)
                )
                gpforce.minimize(fun, job.bounds, "auto", PAST_EVALS, number, x0=guess, past_jobs=Path(folder, "past"))
            for job, seed in _later_jobs(name, family):
                copy = shutil.copytree(Path(folder, "past"), Path(folder, str(seed)))
                counts.append(evaluations(job, seed, True, past_jobs=copy))
    return counts


def _mirrored(job: Job) -> Any:
    return lambda x: job((job.bounds.sum(axis=1) - x).clip(*job.bounds.T))


def own_milliseconds(past_jobs: int) -> float:
    """For an evaluation of 10 parameters and 200 residuals, in a search of 300 that reads and writes its folder."""
    times, bounds, inside = np.linspace(0, 1, 200), [(0, 2), (0, 12)] * 5, [0.0]

    def search(seed: int, folder: str) -> None:
        truth = np.random.default_rng(seed).normal(np.ravel([(1, 2 * at + 2) for at in range(5)]), 0.2)

        def misfit(x: np.ndarray) -> gpforce.Evaluation:
            inside[0] -= time.process_time()
            curves = [np.sin(np.outer(times, each[1::2] ** 1.5)) @ each[::2] for each in (x, truth)]
            inside[0] += time.process_time()
            return gpforce.Evaluation(residuals=curves[0] - curves[1] + 0.01 * np.sin(1e3 * seed * times))

        gpforce.minimize(misfit, bounds, max_evals=300, rng=seed, past_jobs=folder)

    with tempfile.TemporaryDirectory() as folder:
        for seed in range(1, 4):
            search(seed, folder)
        files = sorted(Path(folder).iterdir())
        for number in range(past_jobs):
            shutil.copy(file := files[number % 3], file.with_name(f"{number:04}{file.name}"))
        for file in files:
            file.unlink()
        began, inside[0] = time.process_time(), 0.0
        search(4, folder)
        return (time.process_time() - began - inside[0]) / 300 * 1e3
