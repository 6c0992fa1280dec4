"""BiteOpt, from the package `fcmaes`."""

import itertools
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from pso_core.inputs.errors import RunError
from pso_core.inputs.settings import Count


class BiteOpt(External):
    summary: ClassVar[str] = "BiteOpt: an evolutionary method that learns which of its many moves succeed"
    library: ClassVar[str] = "fcmaes"
    extra: ClassVar[str] = "rivals"
    depth: Annotated[Count, Field(ge=1, le=36)] = 1
    """The number of populations."""
    stall_criterion: Annotated[Count, Field(ge=0, le=1000)] = 1
    """It restarts after this times 128 evaluations a dimension without progress; with 0, never."""

    def least_generation(self, dimensions: int) -> int:
        return 9 + 3 * dimensions

    def search(self, cube: Cube) -> None:
        from scipy.optimize import Bounds

        with np.printoptions():  # The import changes how NumPy prints.
            from fcmaes.bitecpp import Bite_C

        evaluate, size = cube.after_start(), cube.dimensions
        for restarts in itertools.count():
            # Without a batch size, one point at a time, as in the original.
            # The library's `minimize` would swallow the objective's errors.
            optimizer = Bite_C(
                size,
                Bounds(np.zeros(size), np.ones(size)),
                cube.first_point(restarts),
                max_evaluations=2**31 - 1,
                M=self.depth,
                batch_size=cube.batch_size or 1,
                stall_criterion=self.stall_criterion,
                rg=cube.rng,
            )
            has_stalled = 0
            while not has_stalled:
                if (points := optimizer.ask()) is None:
                    raise RunError("BiteOpt failed inside the library fcmaes")
                has_stalled = optimizer.tell(evaluate(points))
