"""Who won over all the problems, and how sure that is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from gpforce.benchmarking.analysis.pairwise import Standing, standings_of
from gpforce.benchmarking.analysis.samples import Sample
from gpforce.benchmarking.analysis.significance import friedman
from gpforce.stats.paired import wins

LEAST_PROBLEMS = 10
"""A test across fewer problems could hardly ever pass Holm's correction, so there the runs are its units."""


@dataclass(frozen=True, kw_only=True)
class Place(Standing):
    mean_rank: float
    aocc: float | None
    success_rate: float | None


@dataclass(frozen=True)
class Ranking:
    places: list[Place]
    """Best first."""
    against: str
    measure: str
    unit: str
    """What the tests count: problems, each with all its dimensions; or runs on the same instance."""
    units: int
    friedman_p: float | None


def by_function(samples: Sequence[Sample]) -> dict[str, list[Sample]]:
    groups: dict[str, list[Sample]] = {}
    for sample in samples:
        groups.setdefault(sample.function, []).append(sample)
    return groups


def _run_ranks(samples: Sequence[Sample]) -> np.ndarray:
    """A row for each run, with each optimizer's rank in it."""
    losses, tolerance = np.hstack([sample.losses() for sample in samples]), samples[0].tolerance
    return np.array([0.5 + wins(losses, own, tolerance).sum(axis=0) for own in losses]).T


def _mean(tables: Sequence[np.ndarray], index: int) -> float | None:
    """Of one optimizer's runs, with each problem counting equally. None if some run has no such figure."""
    return None if np.isnan(np.hstack(tables)).any() else float(np.mean([table[index].mean() for table in tables]))


def ranking_of(samples: Sequence[Sample]) -> Ranking:
    study, groups = samples[0].study, by_function(samples).values()
    is_general = len(groups) >= LEAST_PROBLEMS
    scores = np.array([_run_ranks(group).mean(axis=0) for group in groups]) if is_general else _run_ranks(samples)
    ranks = stats.rankdata(scores, axis=1).mean(axis=0).tolist()
    aocc, successes = [sample.column("aocc") for sample in samples], [sample.successes() for sample in samples]
    places = [
        Place(**vars(standing), mean_rank=ranks[at], aocc=_mean(aocc, at), success_rate=_mean(successes, at))
        for at, standing in standings_of(samples, study.reference, is_general).items()
    ]
    against = next(place.algorithm for place in places if place.effect is None)
    test, measure = friedman(scores), "aocc" if all(s.is_by_aocc for s in samples) else samples[0].quantity
    unit = "problems" if is_general else "runs"
    return Ranking(places, against, measure, unit, len(scores), test.p if test else None)
