"""BiteOpt and CR-FM-NES, from the package `fcmaes`."""

import itertools
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from pso_core.force import in_whole_rounds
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


class CrFmNes(External):
    """Nomura and Ono, 2022. Its cost for an evaluation grows only in proportion to the dimension."""

    summary: ClassVar[str] = "CR-FM-NES: an evolution strategy for many variables, restarted"
    library: ClassVar[str] = "fcmaes"
    extra: ClassVar[str] = "rivals"

    sigma: Annotated[float, Field(gt=0, le=1)] = 0.2
    """The first step size, as a share of the box's width."""
    popsize: Annotated[Count, Field(ge=4, le=100_000)] = 32
    """Made even, since its points come in mirrored pairs."""

    def least_generation(self, dimensions: int) -> int:
        return self.popsize

    def search(self, cube: Cube) -> None:
        from scipy.optimize import Bounds

        with np.printoptions():
            from fcmaes.crfmnescpp import CRFMNES_C

        cube.evaluate_start()
        # The library draws normals in pairs, and would hand a spare one to the next run, whatever its seed.
        size, popsize = cube.dimensions + cube.dimensions % 2, in_whole_rounds(self.popsize, cube.batch_size)
        box = Bounds(np.zeros(size), np.ones(size))
        for restarts in itertools.count():
            mean = np.resize(cube.first_point(restarts, margin=0.1), size)
            optimizer = CRFMNES_C(size, box, mean, self.sigma, popsize + popsize % 2, cube.rng)
            for generation in itertools.count():
                points = np.array(optimizer.ask())
                if generation and not np.ptp(points, axis=0).max() > 1e-13:  # Settled, or no longer finite.
                    break
                optimizer.tell(cube.evaluate(points[:, : cube.dimensions].clip(0, 1)))
