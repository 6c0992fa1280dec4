"""Selection: the best survive, but each makes way a little for those that are unlike it."""

import functools
from collections.abc import Sequence

import numpy as np

from gpforce.evolution.general.breeding import Candidate
from gpforce.evolution.general.parameters import shape_of
from pso_core.force import Force
from pso_core.language.expression import Expression
from pso_core.language.symbols import CONSTANT, OPERATORS

CROWDING = 0.05
"""What a candidate's mean rank is raised by, for each survivor just like it."""


@functools.lru_cache(maxsize=256)
def _traits(force: Force) -> tuple[set[str], Expression]:
    return {*force.program.symbols, *force.program.names} - {CONSTANT, *OPERATORS}, shape_of(force)


def survivors_among(candidates: Sequence[Candidate], scores: np.ndarray, count: int) -> list[int]:
    """The best first. Lower scores are better. Likeness is by descent, by shape, and by the symbols in common."""
    scores, chosen = scores.astype(float), list[int]()
    traits = [(*_traits(each.force), each.founder) for each in candidates]
    for _ in range(min(count, len(candidates))):
        chosen.append(best := int(scores.argmin()))
        own, own_shape, own_founder = traits[best]
        for at, (symbols, shape, founder) in enumerate(traits):
            shared = len(own & symbols) / max(len(own | symbols), 1)
            scores[at] += CROWDING * (shared**4 + (founder == own_founder) + (shape == own_shape)) / 3
        scores[best] = np.inf
    return chosen
