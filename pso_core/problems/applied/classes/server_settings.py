"""Tune a database server for the least time for a request.

The main settings are the codec, the rule of eviction, the number of threads, the cache as a share of the memory, and
the logarithm of the block size. A codec costs processor time and stretches the cache. Threads hide the waits for the
disk, but contend for locks and take memory, and a server that is short of memory swaps.
"""

import numpy as np

from pso_core.engine.runtime.maths import log
from pso_core.engine.runtime.simd import Pointer, Vector, lesser, nearest, sqrt
from pso_core.engine.runtime.structs import Doubles, Struct, struct
from pso_core.problems.applied.classes._tuning import (
    Setting,
    choice,
    minor_cost,
    of_option,
    whole,
    with_minor_settings,
)
from pso_core.problems.applied.definition import AppliedClass, Drawn
from pso_core.problems.applied.vector_maths import excess, exp, square


@struct
class ServerSettingsData(Struct):
    codecs: int
    ratios: Doubles  # of compression, for each codec
    work: Doubles  # for each codec, the processor time for a block
    rules: int
    skills: Doubles  # for each rule, how quickly misses fall as the cache grows
    blocks: Doubles  # for each rule, the logarithm of the block size that suits it
    contention: float
    stack: float  # the share of the memory that a thread takes
    disk: float
    minor: Doubles


def objective(x: Pointer, n: int, data: ServerSettingsData) -> Vector:
    threads, block = nearest(x[2]), nearest(x[4])
    cache = x[3] * of_option(data.ratios, 0, data.codecs, x[0]) * of_option(data.skills, 0, data.rules, x[1])
    misses = exp(-cache / (1.0 + 0.06 * square(block - of_option(data.blocks, 0, data.rules, x[1]))))
    work = 1.0 + of_option(data.work, 0, data.codecs, x[0]) * (1.0 + 0.1 * block)
    time = work * (1.0 + data.contention * threads * threads) / lesser(threads, 8.0) + data.disk * misses / sqrt(
        threads
    )
    swapping = 1.0 + 30.0 * excess(x[3] + data.stack * threads - 1.0)
    return log(1.0 + time * swapping) + minor_cost(x, 5, n, data.minor)


def draw(n: int, rng: np.random.Generator) -> Drawn:
    codecs, rules = int(rng.integers(2, 7)), int(rng.integers(2, 5))
    ratios = rng.uniform(1, 3, codecs)
    data = {"codecs": codecs, "ratios": ratios, "work": (ratios - 1) * rng.uniform(0.2, 1.5, codecs), "rules": rules}
    data |= {"skills": rng.uniform(1.2, 2.5, rules), "blocks": rng.uniform(0, 10, rules), "disk": rng.uniform(3, 30)}
    data |= {"contention": 10 ** rng.uniform(-3.5, -2), "stack": rng.uniform(0.003, 0.02)}
    return with_minor_settings([choice(codecs), choice(rules), whole(1, 64), Setting(0, 1), whole(0, 10)], data, n, rng)


CLASS = AppliedClass("Tune a database server", "tuning", range(5, 31), objective, draw)
