"""Selection: the best survive, but each makes way a little for those that are unlike it."""

from collections.abc import Sequence

import numpy as np

from gpforce.evolution.general.breeding import Candidate
from gpforce.evolution.general.parameters import shape_of
from pso_core.language.symbols import CONSTANT, OPERATORS

CROWDING = 0.05
"""What a candidate's mean rank is raised by, for each survivor just like it."""


def _likeness(one: Candidate, other: Candidate) -> float:
    """From 0 to 1: by descent, by shape, and by the share of their symbols that they have in common."""
    ours, theirs = (
        {*each.force.program.symbols, *each.force.program.names} - {CONSTANT, *OPERATORS} for each in (one, other)
    )
    shared = len(ours & theirs) / max(len(ours | theirs), 1)
    return (shared**4 + (one.founder == other.founder) + (shape_of(one.force) == shape_of(other.force))) / 3


def survivors_among(candidates: Sequence[Candidate], scores: np.ndarray, count: int) -> list[int]:
    """The best first. Lower scores are better."""
    scores, chosen = scores.astype(float), list[int]()
    for _ in range(min(count, len(candidates))):
        chosen.append(best := int(scores.argmin()))
        scores += [CROWDING * _likeness(candidates[best], other) for other in candidates]
        scores[best] = np.inf
    return chosen
