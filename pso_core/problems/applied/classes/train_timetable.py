"""Choose the minute past the hour at which each train leaves.

Passengers who change trains wait for the next departure, and each line has a time that it would prefer. Trains that
share a track pay a heavy penalty if they are closer than the headway. Times are in hours.
"""

import numpy as np

from pso_core.engine.runtime.simd import Pointer, Vector, filled
from pso_core.engine.runtime.structs import Doubles, Integers, Struct, struct
from pso_core.problems.applied.definition import AppliedClass, Drawn, sparse_pairs
from pso_core.problems.applied.vector_maths import excess, wrapped


@struct
class TrainTimetableData(Struct):
    preferred: Doubles
    changes: int
    ends: Integers
    arrivals: Doubles  # from the first train's departure until its passengers are on the other's platform
    passengers: Doubles
    tracks: int
    sharers: Integers
    headway: float
    penalty: float


def objective(x: Pointer, n: int, data: TrainTimetableData) -> Vector:
    total = filled(0.0)
    for j in range(n):
        total += abs(wrapped(x[j] - data.preferred[j] + 0.5) - 0.5)
    for at in range(data.changes):
        total += data.passengers[at] * wrapped(x[data.ends[2 * at + 1]] - x[data.ends[2 * at]] - data.arrivals[at])
    for at in range(data.tracks):
        gap = abs(wrapped(x[data.sharers[2 * at]] - x[data.sharers[2 * at + 1]] + 0.5) - 0.5)
        total += data.penalty * excess(data.headway - gap)
    return total


def draw(n: int, rng: np.random.Generator) -> Drawn:
    ends, sharers = sparse_pairs(n, 1.5, rng), sparse_pairs(n, 1, rng)
    data = {
        "preferred": rng.random(n),
        "changes": len(ends),
        "ends": ends,
        "arrivals": rng.random(len(ends)),
        "passengers": 10 ** rng.uniform(-0.7, 0.5, len(ends)),
        "tracks": len(sharers),
        "sharers": sharers,
        "headway": rng.uniform(0.04, 0.1),
        "penalty": 10 ** rng.uniform(2, 4),
    }
    return Drawn(np.zeros(n), np.ones(n), data)


CLASS = AppliedClass(
    "Choose the minute past the hour at which each train leaves", "loosely coupled", range(2, 51), objective, draw
)
