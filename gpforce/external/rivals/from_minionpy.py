"""L-SHADE, jSO and ARRDE from the package `minionpy`. Each shrinks its population as the budget runs out."""

import itertools
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from pso_core.inputs.settings import Count

_BUDGETS = (100, 2**31 - 1)
"""What the library can plan for. A shorter run is cut off, and a longer one restarts."""
_COLLAPSED = 1e-14
"""The library's own 1e-8, in the unit cube, would end a run before it had reached an error of 1e-8."""

BoundStrategy = Literal["random", "reflect-random", "clip"]


class MinionEvolution(External):
    library: ClassVar[str] = "minionpy"
    extra: ClassVar[str] = "benchmarks"
    algorithm: ClassVar[str]
    population_size: Annotated[Count, Field(ge=4, le=100_000)] | None = None
    """At the start. By default the library chooses it."""
    bound_strategy: BoundStrategy = "clip"
    """Each default did best on the training classes."""

    def least_generation(self, dimensions: int) -> int:
        """A population shrinks to 4 points, too few to be worth a callback of their own."""
        return 8

    def search(self, cube: Cube) -> None:
        from minionpy import Minimizer

        raised: list[BaseException] = []
        evaluate = cube.after_start()

        def values(points: list[list[float]]) -> list[float]:
            """Nothing may be raised through the library's C++, so it is asked to stop instead."""
            if not raised:
                try:
                    return evaluate(np.array(points)).tolist()
                except BaseException as error:
                    raised.append(error)
            return [0.0] * len(points)

        bounds, options = [(0.0, 1.0)] * cube.dimensions, {**self.model_dump(exclude_none=True), "x_tol": _COLLAPSED}
        for restarts in itertools.count():
            start = None if restarts or cube.start is None else [cube.start.tolist()]
            budget, seed = int(np.clip(cube.remaining(), *_BUDGETS)), int(cube.rng.integers(1, 2**31))
            Minimizer(values, bounds, start, self.algorithm, budget, lambda _: bool(raised), seed, options).optimize()
            if raised:
                raise raised[0]


class Lshade(MinionEvolution):
    summary: ClassVar[str] = "L-SHADE: differential evolution that adapts its rates and shrinks its population"
    algorithm: ClassVar[str] = "LSHADE"


class Jso(MinionEvolution):
    summary: ClassVar[str] = "jSO: a refinement of L-SHADE"
    algorithm: ClassVar[str] = "jSO"
    bound_strategy: BoundStrategy = "reflect-random"


class Arrde(MinionEvolution):
    summary: ClassVar[str] = "ARRDE: adaptive restart-refine differential evolution"
    algorithm: ClassVar[str] = "ARRDE"
