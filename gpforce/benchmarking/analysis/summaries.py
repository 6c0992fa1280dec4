"""One optimizer on one problem: how it did, and how it compares with the best there."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from gpforce.benchmarking.analysis import significance
from gpforce.benchmarking.analysis.pairwise import Standing, standings_of
from gpforce.benchmarking.analysis.samples import Sample
from gpforce.benchmarking.analysis.significance import mean_and_deviation

_LEAST_RUNS = 4


@dataclass(frozen=True, kw_only=True)
class Summary(Standing):
    problem: str
    dimensions: int | None
    runs: int
    quantity: str
    """The column of results.csv that the next five describe."""
    best: float
    median: float
    mean: float
    deviation: float
    worst: float
    success_rate: float | None
    aocc: float | None
    evaluations: float
    evaluations_to_target: float | None
    """The mean over the runs that reached it."""
    good_jump_share: float | None
    rank: float
    against: str
    """The study's reference, or else the best on this problem."""
    t: float | None
    t_p: float | None
    kolmogorov_smirnov_p: float | None
    shapiro_wilk_p: float | None
    kruskal_wallis_p: float
    """Of all the optimizers on this problem."""
    tukey_low: float | None
    tukey_high: float | None
    """The interval for this optimizer's mean rank less that of `against`."""
    is_mean_of_one_run: bool


def decided_by_one_run(sample: Sample) -> np.ndarray:
    """For each optimizer, whether one run decides its mean, and not all have reached the target.

    That run lies ten times as far from the median as any other, and it doubles the mean or takes it past a rival's.
    """
    values = sample.column(sample.quantity)
    if sample.runs < _LEAST_RUNS:
        return np.zeros(len(values), dtype=bool)
    with np.errstate(all="ignore"):
        order = (gaps := abs(values - np.median(values, axis=1, keepdims=True))).argsort(axis=1)
        values, gaps = np.take_along_axis(values, order, 1), np.take_along_axis(gaps, order, 1)
        means, rests = values.mean(axis=1), values[:, :-1].mean(axis=1)
        passes = ((means[:, None] - means) * (rests[:, None] - means) < 0).any(axis=1)
        matters = np.isfinite(means) & (passes | (abs(means - rests) > abs(rests)))
    return matters & (gaps[:, -1] / 10 > gaps[:, -2]) & ~(sample.column("error").max(axis=1) <= sample.study.target)


def _mean(values: np.ndarray) -> float | None:
    present = values[~np.isnan(values)]
    return float(present.mean()) if present.size else None


def summaries_of(sample: Sample) -> list[Summary]:
    losses, quantity = sample.losses(), sample.quantity
    standings = standings_of([sample], sample.study.reference)
    rival = next(index for index, standing in standings.items() if standing.effect is None)
    pooled_ranks, reach = significance.tukey_on_ranks(losses)
    kruskal_p = significance.kruskal_wallis(losses).p
    ranks = stats.rankdata(stats.rankdata(losses, axis=0).mean(axis=1))
    values, successes, aocc = sample.column(quantity), sample.successes(), sample.column("aocc")
    spent, arrivals = sample.column("evaluations"), sample.column("evaluations_to_target")
    jumps, good_jumps = (np.nansum(sample.column(name), axis=1) for name in ("jumps", "good_jumps"))
    summaries, is_decided = [], decided_by_one_run(sample).tolist()
    for index in range(len(values)):
        own, is_rival, gap = values[index], index == rival, float(pooled_ranks[index] - pooled_ranks[rival])
        mean, deviation = mean_and_deviation(own)
        t, t_p = (None, None) if is_rival else significance.welch_on(losses[index], losses[rival])
        smirnov_p, shapiro_p = significance.normality(losses[index]) or (None, None)
        summaries.append(
            Summary(
                **vars(standings[index]),
                problem=sample.problem,
                dimensions=sample.dimensions,
                runs=sample.runs,
                quantity=quantity,
                best=float(own.min()),
                median=float(np.median(own)),
                mean=mean,
                deviation=deviation,
                worst=float(own.max()),
                success_rate=None if np.isnan(successes).any() else _mean(successes[index]),
                aocc=_mean(aocc[index]),
                evaluations=float(spent[index].mean()),
                evaluations_to_target=_mean(arrivals[index]),
                good_jump_share=float(good_jumps[index] / jumps[index]) if jumps[index] else None,
                rank=float(ranks[index]),
                against=standings[rival].algorithm,
                t=t,
                t_p=t_p,
                kolmogorov_smirnov_p=smirnov_p,
                shapiro_wilk_p=shapiro_p,
                kruskal_wallis_p=kruskal_p,
                tukey_low=None if is_rival else gap - reach,
                tukey_high=None if is_rival else gap + reach,
                is_mean_of_one_run=is_decided[index],
            )
        )
    return summaries
