"""What a run gained over the default force, measured on instances that played no part in training or picking."""

import math
from typing import NamedTuple

import numpy as np

from gpforce.evolution.common.verdicts import PROMISING
from gpforce.evolution.starts.scoring import settled
from gpforce.stats.comparison import chance_lower
from gpforce.stats.paired import evaluations_to_reach
from gpforce.support.wording import about
from pso_core.solving.outcome import convergence_grid

_RESAMPLES, _NEARLY_BEST = 2000, 1.01
LEAST_TESTED = 8
"""Fewer cannot measure a saving. A result is then kept only if it wins the next share of them."""
_FAR_AHEAD = 0.75
_SLIGHTLY_AHEAD, _WORTHWHILE_SAVING = 0.55, 1.25
"""A result is also kept if it wins only the first share, if the median instance saves the second factor."""


class Gain(NamedTuple):
    """Counts of evaluations are medians over the test instances, and are infinite if the median never got there."""

    default: str
    instances: int
    evaluations: float
    """That the result needs to reach the value at which the default ends."""
    default_evaluations: float
    """That the default itself needs for that."""
    saving: float
    saving_low: float
    saving_high: float
    """The second count over the first, and its 95% bootstrap interval."""
    from_start: float
    from_force: float
    """Their product is the saving. The first is that of the default force with the start."""
    ahead_on: float
    """The share of instances on which it ends lower, or as low and sooner."""
    p_value: float
    training_evaluations: int
    payback_solves: float
    is_kept: bool
    """False if the default is handed back instead."""
    saving_over_guess: float | None = None
    """The saving against the default when that is given the family's most typical solution as `x0`."""
    evaluations_to_fit: dict[str, float] | None = None
    """With residuals: what the "result" and each rival for fits need to come within 1% of the best fit."""


def _needed(curves: np.ndarray, levels: np.ndarray, budget: int) -> np.ndarray:
    counts = convergence_grid(budget)
    return np.array([evaluations_to_reach(curve, counts, level) for curve, level in zip(curves, levels, strict=True)])


def _median(counts: np.ndarray) -> np.ndarray:
    return np.quantile(counts, 0.5, axis=-1, method="higher")


def measure_gain(
    own: np.ndarray, start_alone: np.ndarray, default: np.ndarray, name: str, budget: int, spent: int
) -> Gain:
    """From settled curves by [instance, moment]: of the result, of its start with the default force, and of that."""
    ours, starts, theirs = (_needed(curves, default[:, -1], budget) for curves in (own, start_alone, default))
    is_tied = own[:, -1] == default[:, -1]
    chance = chance_lower(np.where(is_tied, ours, own[:, -1]), np.where(is_tied, theirs, default[:, -1]))
    draws = np.random.default_rng(0).integers(len(ours), size=(_RESAMPLES, len(ours)))
    low, high = np.quantile(_median(theirs[draws]) / _median(ours[draws]), [0.025, 0.975]).tolist()
    needed, with_start, usual = (float(_median(counts)) for counts in (ours, starts, theirs))
    if len(ours) < LEAST_TESTED:
        is_promising = chance.estimate >= _FAR_AHEAD
    else:
        is_promising = chance.estimate >= (_SLIGHTLY_AHEAD if usual / needed >= _WORTHWHILE_SAVING else PROMISING)
    return Gain(
        *(name, len(ours), needed, usual, usual / needed, low, high),
        from_start=usual / with_start,
        from_force=with_start / needed if needed < math.inf else 0.0,
        ahead_on=chance.estimate,
        p_value=chance.p,
        training_evaluations=spent,
        payback_solves=math.ceil(spent / (usual - needed)) if needed < usual else math.inf,
        is_kept=chance.lead() > 0 or is_promising,
    )


def saving_over(own: np.ndarray, other: np.ndarray, budget: int) -> float | None:
    """From one entrant's curves each. None if the other has met too few instances."""
    if other.shape[1] < LEAST_TESTED:
        return None
    curves = settled(np.concatenate([own[:, : other.shape[1]], other]))
    ours, theirs = (_median(_needed(each, curves[1, :, -1], budget)) for each in curves)
    return float(theirs / ours)


def evaluations_to_fit(curves: dict[str, np.ndarray], everyones: np.ndarray, budget: int) -> dict[str, float]:
    levels = _NEARLY_BEST * everyones[:, :, -1].min(axis=0)
    return {name: float(_median(_needed(own, levels, budget))) for name, own in curves.items()}


def fit_text(needed: dict[str, float] | None, budget: int, had_guess: bool) -> str:
    if not needed:
        return ""
    own, *rivals = (f"{count:,.0f}" if count < math.inf else f"over {budget:,}" for count in needed.values())
    others = " and ".join(f"{count} for {name}" for name, count in zip([*needed][1:], rivals, strict=True))
    best = min(needed, key=needed.__getitem__)
    others += ", started from the most typical solution" * had_guess
    advice = f" So {best} is cheaper here, and needs no training." * (best != "result")
    return f" To come within 1% of the best fit, the best result needs {own} evaluations, against {others}.{advice}"


def _factor(saving: float) -> str:
    return f"{saving:.1f}" if saving < 10 else f"{saving:.0f}"


def _sources(gain: Gain, has_start: bool, has_force: bool) -> str:
    if not (has_start and has_force):
        lacking = "the force is the default's" if has_start else "no start was kept"
        return f"All of that comes from the {'start' if has_start else 'force'}, since {lacking}."
    if not gain.from_start:
        return "With the default force, the start alone does not get there on most instances."
    return f"The start gives a factor of {_factor(gain.from_start)}, and the force {_factor(gain.from_force)}."


def _against_guess(gain: Gain) -> str:
    if (saving := gain.saving_over_guess) is None:
        return ""
    found = f"the saving is {_factor(saving)} times" if saving > 1 else "it saves nothing"
    return f" Against {gain.default} started from the most typical solution, {found}."


def gain_text(gain: Gain, has_start: bool, has_force: bool, instances_are: str = "new") -> str:
    cost = f"Training took about {about(gain.training_evaluations)} evaluations"
    ahead = f"ahead of {gain.default} on {gain.ahead_on:.0%} of {gain.instances:,} {instances_are} instances"
    if not gain.is_kept:
        ahead += ", which may be luck" * (gain.ahead_on > 0.5)
        return f"Nothing was gained: the best result was {ahead}. So {gain.default} itself is handed back. {cost}."
    doubt = " That is too few to be sure of a gain." if gain.p_value >= 0.05 else ""
    if gain.saving <= 1:
        return f"The result is {ahead}, but on the median one it saves no evaluations.{doubt} {cost}."
    return (
        f"It reaches in {gain.evaluations:,.0f} evaluations what {gain.default} reaches in "
        f"{gain.default_evaluations:,.0f}, a saving of {_factor(gain.saving)} times (95% interval "
        f"{_factor(gain.saving_low)} to {_factor(gain.saving_high)}; medians). It is {ahead}.{doubt} "
        f"{_sources(gain, has_start, has_force)}{_against_guess(gain)} "
        f"{cost}, which {about(gain.payback_solves)} solves pay back."
    )
