"""How the runs went over time, as a few numbers at each point of a grid, and how soon they got as low as others."""

import collections
import itertools
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpforce.benchmarking.execution.records import Followed
from gpforce.benchmarking.study.settings import Study
from gpforce.stats.paired import evaluations_to_reach, median_share
from pso_core.solving.outcome import convergence_grid

TARGETS = 51
"""As in COCO: errors evenly spaced on a log scale between the ends of the clip."""

GAP_CLIP = (1e-8, 1.0)


class CurvePoint(NamedTuple):
    """Quartiles of the best error so far. Where instances differ in scale they are of the gap: see `_gaps`."""

    algorithm: str
    problem: str
    dimensions: int
    evaluations: int
    lower_quartile: float
    median: float
    upper_quartile: float
    targets_reached: float
    budget: int | None = None


class OppositionPoint(NamedTuple):
    algorithm: str
    problem: str
    dimensions: int
    evaluations: int
    """The end of a tenth of the budget."""
    improvement_rate: float
    """The share of mirror images that beat their particle: Wang's winners over opposition offspring."""
    budget: int | None = None


def _gaps(curves: np.ndarray, is_error: np.ndarray) -> np.ndarray:
    """Puts instances of any scale on one: 1 is a typical first value, and 0 the optimum or else the best found."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        finite = np.where(np.isfinite(curves), curves, np.nan)
        floor = np.where(is_error, 0.0, np.nanmin(finite, axis=(0, 2)))
        span = np.nanmedian(np.nanmax(finite, axis=2), axis=0) - floor
        gaps = (curves - floor[:, None]) / np.where(span > 0, span, 1.0)[:, None]
    return np.where(np.isnan(gaps), np.inf, gaps)


def curve_points(problems: Sequence[Followed], study: Study) -> list[CurvePoint]:
    points, targets = [], np.geomspace(*(GAP_CLIP if study.has_own_scales else study.clip), TARGETS)
    for cells in problems:
        curves = np.array([[detail.curve for _, detail in cell] for cell in cells.values()])
        first = next(iter(cells.values()))
        if study.has_own_scales:
            curves = _gaps(curves, np.array([run.error is not None for run, _ in first]))
        quartiles = np.quantile(curves, [0.25, 0.5, 0.75], axis=1, method="nearest")
        reached = 1 - np.searchsorted(targets, curves).mean(axis=1) / TARGETS
        run, detail = first[0]
        for index, algorithm in enumerate(cells):
            figures = np.vstack([quartiles[:, index], reached[index]]).T.tolist()
            for count, row in zip(convergence_grid(detail.budget).tolist(), figures, strict=True):
                point = algorithm, run.problem, run.dimensions, count, *(float(f"{figure:.5g}") for figure in row)
                points.append(CurvePoint._make((*point, detail.budget)))
    return points


def opposition_points(problems: Sequence[Followed]) -> list[OppositionPoint]:
    points = []
    for cells in problems:
        for cell in cells.values():
            run, detail = cell[0]
            periods = np.array([detail.opposition_rates for _, detail in cell if detail.opposition_rates]).T
            for number, rates in enumerate(periods, 1):
                if not np.isnan(rates).all():
                    end, rate = detail.budget * number // len(periods), round(float(np.nanmean(rates)), 5)
                    points.append(OppositionPoint(run.algorithm, run.problem, run.dimensions, end, rate, detail.budget))
    return points


class Arrival(NamedTuple):
    algorithm: str
    rival: str
    problem: str
    dimensions: int
    run: int
    budget: int
    evaluations: int | None = None
    """That `algorithm` needed to reach the rival's final value on the same instance; None if it never did."""


@dataclass(frozen=True)
class Reach:
    algorithm: str
    rival: str
    reached: float
    """The share of the runs that reached the rival's result."""
    median_share: float
    """Of the budget, which the median run needed. Infinite if it never got there."""


def arrivals_of(problems: Sequence[Followed], against: str, tolerance: float) -> list[Arrival]:
    """Between `against` and each of the others, both ways. This measure of speed needs no known optimum."""
    arrivals = []
    for cells in problems:
        others = (zip(cells[against], cell, strict=True) for name, cell in cells.items() if name != against)
        for pair in itertools.chain(*others):
            for (run, own), (rival, theirs) in (pair, pair[::-1]):
                count = evaluations_to_reach(own.curve, convergence_grid(own.budget), theirs.curve[-1], tolerance)
                place = run.algorithm, rival.algorithm, run.problem, run.dimensions, run.run, own.budget
                arrivals.append(Arrival(*place, int(count) if count < math.inf else None))
    return arrivals


def reaches_of(arrivals: Sequence[Arrival]) -> list[Reach]:
    pairs = collections.defaultdict(list)
    for arrival in arrivals:
        pairs[arrival.algorithm, arrival.rival].append((arrival.evaluations or math.inf) / arrival.budget)
    return [Reach(*pair, float(np.isfinite(shares).mean()), median_share(shares, 1)) for pair, shares in pairs.items()]
