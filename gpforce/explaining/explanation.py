"""Put an explanation together."""

import dataclasses
import functools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpforce.evolution.common.verdicts import TIE
from gpforce.evolution.general.pruning import Pruner
from gpforce.evolution.general.variants import Variant, variants_of
from gpforce.explaining.home import Home
from gpforce.explaining.nearest import Nearest, nearest_shipped
from gpforce.explaining.watching import SEARCHERS, Watched
from gpforce.parallel.workers import Workers
from gpforce.stats.comparison import chance_lower, corrected
from gpforce.stats.paired import rank_shares, wins
from gpforce.storage.force_file import force_line
from gpforce.support.strict_json import strict_json
from pso_core.force import Force
from pso_core.inputs.errors import InputError

USUAL_PROBLEMS, LEAST_PROBLEMS, _SECONDS = 200, 10, 30.0
"""Unless it is told how many, an explanation solves as many problems of a user's family as fit in that time."""
MOST_VARIANTS = 40
_PRUNING = "pruning"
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
    """After Holm's correction. It is `no effect` if every solve ended just as the whole force's did."""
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
    caution: str = ""
    untried: int = dataclasses.field(default=0, repr=False)
    """The changes that `parts` leaves out, since it stops at `MOST_VARIANTS`."""
    shortest: PartCost = dataclasses.field(default=PartCost("", "", 0.5, 0.0, 1.0, "unclear", ""), repr=False)
    """All that can go together. It was found on other problems than those that measure it."""

    @property
    def shares(self) -> dict[str, float]:
        """Of the evaluations in one typical solve, for each searcher that had any."""
        spent = self.watched.searchers
        return {name: spent.count(name) / len(spent) for name in SEARCHERS if name in spent}

    def as_dict(self) -> dict[str, Any]:
        """What `gpforce explain --json` prints."""
        parts, nearest = [part._asdict() for part in self.parts], self.nearest._asdict()
        facts = {"force": force_line(self.force), "problems": self.problems, "parts": parts, "nearest": nearest}
        more = {"untried": self.untried, "shortest": self.shortest._asdict(), "caution": self.caution}
        return strict_json(facts | more | {"shares": self.shares, "folder": self.folder and str(self.folder)})


def _shortest(force: Force, home: Home, workers: Workers, count: int) -> Force:
    losses = functools.cache(lambda entrant, problems: home.losses([entrant], problems, workers, _PRUNING)[0])

    def lost(variant: Force, problems: int) -> np.ndarray:
        return wins(losses(force, problems), losses(variant, problems), TIE).reshape(-1, problems).mean(axis=0)

    return Pruner(lost, home.kinds(count, _PRUNING)).chain(force)[-1]


def explained(force: Force, home: Home, workers: Workers, usual: int, count: int | None = None) -> Findings:
    """On `count` problems; without that, on the `usual` number or as many as there is time for."""
    every = list(variants_of(force))
    variants = every[:MOST_VARIANTS]
    solves = len(variants) + 2 + 2 * len(every)  # For each problem, roughly.
    if count is None:
        count = int(min(max(usual, LEAST_PROBLEMS), home.affordable(solves, _SECONDS, workers)))
        if count < LEAST_PROBLEMS:
            raise TooSlowError(
                f"this would take minutes or more. To pay for about {LEAST_PROBLEMS * solves:,} solves, give "
                f"--problems {LEAST_PROBLEMS}"
            )
    variants.append(Variant("", "its shortest form", _shortest(force, home, workers, 2 * count)))
    losses = home.losses([force, *(variant.force for variant in variants)], count, workers)
    chances = [chance_lower(losses[0], theirs, None, TIE) for theirs in losses[1:]]
    parts = []
    for variant, chance, theirs in zip(variants, [*corrected(chances[:-1]), chances[-1]], losses[1:], strict=True):
        verdict = "no effect" if (wins(losses[0], theirs, TIE) == 0.5).all() else _VERDICTS[chance.lead()]
        parts.append(
            PartCost(*variant[:2], chance.estimate, chance.low, chance.high, verdict, force_line(variant.force))
        )
    ranks = rank_shares(losses, TIE)[0]  # A typical solve is one in which the force ranks as it mostly does.
    watched = home.watched(force, int(np.abs(ranks - np.median(ranks)).argmin()))
    problems = f"{losses.shape[1]:,} new problems from {home.description}"
    dearest_first, untried = sorted(parts[:-1], key=lambda part: -part.whole_wins), len(every[MOST_VARIANTS:])
    return Findings(
        force, dearest_first, nearest_shipped(force), problems, watched, untried=untried, shortest=parts[-1]
    )
