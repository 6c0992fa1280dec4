"""Put an explanation together."""

import dataclasses
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpforce.evolution.common.verdicts import TIE
from gpforce.explaining.home import Home
from gpforce.explaining.nearest import Nearest, nearest_shipped
from gpforce.explaining.variants import variants_of
from gpforce.explaining.watching import SEARCHERS, Watched
from gpforce.parallel.workers import Workers
from gpforce.stats.comparison import chance_lower, corrected
from gpforce.stats.paired import rank_shares
from gpforce.storage.force_file import force_line
from gpforce.support.strict_json import strict_json
from pso_core.force import Force
from pso_core.inputs.errors import InputError

USUAL_PROBLEMS, LEAST_PROBLEMS, _SECONDS = 200, 10, 30.0
"""Unless it is told how many, an explanation solves as many problems of a user's family as fit in that time."""
_VERDICTS = {1: "costs", 0: "unclear", -1: "gains"}


class TooSlowError(InputError):
    """The objective is too slow to be called this often unasked."""


class PartCost(NamedTuple):
    place: str
    change: str
    whole_wins: float
    """The chance that the whole force does better than the changed one on the same problem, with ties as halves."""
    low: float
    high: float
    verdict: str
    """After Holm's correction."""
    force: str


@dataclasses.dataclass(frozen=True)
class Findings:
    force: Force
    parts: list[PartCost] = dataclasses.field(repr=False)
    """Dearest first."""
    nearest: Nearest
    problems: str
    """What the parts were measured on."""
    watched: Watched = dataclasses.field(repr=False)
    folder: Path | None = None
    """Where its page and figures were written, if anywhere."""

    @property
    def shares(self) -> dict[str, float]:
        """Of the evaluations in one typical solve, for each searcher that had any."""
        spent = self.watched.searchers
        return {name: spent.count(name) / len(spent) for name in SEARCHERS if name in spent}

    def as_dict(self) -> dict[str, Any]:
        """What `gpforce explain --json` prints."""
        parts, nearest = [part._asdict() for part in self.parts], self.nearest._asdict()
        facts = {"force": force_line(self.force), "problems": self.problems, "parts": parts, "nearest": nearest}
        return strict_json(facts | {"shares": self.shares, "folder": self.folder and str(self.folder)})


def explained(force: Force, home: Home, workers: Workers, usual: int, count: int | None = None) -> Findings:
    """On `count` problems; without that, on the `usual` number or as many as there is time for."""
    variants = variants_of(force)
    if count is None:
        count = int(min(max(usual, LEAST_PROBLEMS), home.affordable(len(variants) + 1, _SECONDS, workers)))
        if count < LEAST_PROBLEMS:
            solves = f"{LEAST_PROBLEMS * (len(variants) + 1):,} solves"
            raise TooSlowError(
                f"this would take minutes or more. To pay for {solves}, give --problems {LEAST_PROBLEMS}"
            )
    losses = home.losses([force, *(variant.force for variant in variants)], count, workers)
    chances = corrected([chance_lower(losses[0], theirs, None, TIE) for theirs in losses[1:]])
    parts = [
        PartCost(place, change, chance.estimate, chance.low, chance.high, _VERDICTS[chance.lead()], force_line(changed))
        for (place, change, changed), chance in zip(variants, chances, strict=True)
    ]
    ranks = rank_shares(losses, TIE)[0]  # A typical solve is one in which the force ranks as it mostly does.
    watched = home.watched(force, int(np.abs(ranks - np.median(ranks)).argmin()))
    problems = f"{losses.shape[1]:,} new problems from {home.description}"
    return Findings(force, sorted(parts, key=lambda part: -part.whole_wins), nearest_shipped(force), problems, watched)
