"""DYCORS (Regis and Shoemaker, 2013), from the package `pySOT`."""

import logging
import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from gpforce.problems.global_streams import seeded_globally
from pso_core.inputs.settings import Count


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.searchsorted(np.sort(values.ravel()), values).astype(float)


def _spread_hypercube(size: int, points: int, rng: np.random.Generator) -> np.ndarray:
    """The one of 20 whose nearest points are farthest apart. The library's own obeys no seed."""
    from scipy.spatial.distance import pdist
    from scipy.stats import qmc

    return max((qmc.LatinHypercube(size, rng=rng).random(points) for _ in range(20)), key=lambda x: pdist(x).min())


class Dycors(External):
    summary: ClassVar[str] = "DYCORS: changes some coordinates of the best point, chosen by a radial-basis model; slow"
    library: ClassVar[str] = "pySOT"
    extra: ClassVar[str] = "rivals"
    is_slow: ClassVar[bool] = True

    capping: Literal["median", "ranks", "none"] = "median"
    """What the model is fitted to: values with those above the median lowered to it, their ranks, or the values."""
    design: Literal["least", "small", "symmetric"] = "symmetric"
    """A first Latin hypercube of `dimensions + 1` points, of one more, or a symmetric one of twice as many."""
    candidates: Annotated[Count, Field(ge=1, le=10_000)] = 100
    """For each dimension."""
    restarts: bool = True
    """Without them, the step stays at its least size once it has shrunk to it."""
    model: bool = True
    """Without it, a candidate is picked at random."""
    coordinates: Literal["some", "all"] = "some"
    """Which of them a candidate changes. With `all` this is the method SRBF."""

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """A checkpoint knows its optimizer by this text, and those of format 3 have only the first three options."""
        later = {"restarts": True, "model": True, "coordinates": "some"}
        return ((name, value) for name, value in super().__repr_args__() if (name, value) not in later.items())

    def least_generation(self, dimensions: int) -> int:
        return dimensions + 2

    def _strategy(self, cube: Cube) -> Any:
        from pySOT import experimental_design, optimization_problems, strategy, surrogate

        logging.getLogger("pySOT").setLevel(logging.ERROR)
        size, slots, box = cube.dimensions, cube.batch_size or 1, optimization_problems.Sphere(cube.dimensions)
        box.lb, box.ub = np.zeros(size), np.ones(size)
        has_start = cube.start is not None
        least = {"least": size + 1, "small": size + 2, "symmetric": 2 * size + 2}[self.design]
        points = math.ceil((least + has_start) / slots) * slots - has_start
        if self.design == "symmetric":
            design = experimental_design.SymmetricLatinHypercube(size, points)
        else:
            design = experimental_design.LatinHypercube(size, points)
            design.generate_points = lambda **_: _spread_hypercube(size, points, cube.rng)
        capping = {"median": surrogate.median_capping, "ranks": _ranks, "none": None}[self.capping]
        model = surrogate.RBFInterpolant(size, box.lb, box.ub, output_transformation=capping)
        if not self.model:
            model.predict = lambda candidates: np.random.random((len(candidates), 1))
        return (strategy.DYCORSStrategy if self.coordinates == "some" else strategy.SRBFStrategy)(
            max(cube.remaining(), 2 * points + 2),
            box,
            design,
            model,
            asynchronous=False,
            batch_size=slots,
            # Given with its value, the start would enter the model, but never be the point that is changed.
            extra_points=None if cube.start is None else cube.start[None],
            weights=None if self.model else [1.0],
            num_cand=max(self.candidates * size, 2 * slots),
        )

    def search(self, cube: Cube) -> None:
        """The library draws from NumPy's global generator, so each of its steps borrows that with a new seed."""
        from poap.strategy import EvalRecord

        with seeded_globally(int(cube.rng.integers(2**32))):
            strategy = self._strategy(cube)
        records: list[Any] = []
        while True:
            values: Any = cube.evaluate(np.array([record.params[0] for record in records])) if records else []
            with seeded_globally(int(cube.rng.integers(2**32))), np.errstate(all="ignore"):
                for record, value in zip(records, values, strict=True):
                    record.complete(float(value))
                if not self.restarts:
                    strategy.converged = False
                    strategy.sampling_radius = max(strategy.sampling_radius, strategy.sampling_radius_min)
                records = []
                while len(records) < (cube.batch_size or 1) and (proposal := strategy.propose_action()):
                    if proposal.action != "eval":
                        return
                    records.append(EvalRecord(proposal.args, status="pending"))
                    proposal.record = records[-1]
                    proposal.accept()


class TunedDycors(Dycors):
    summary: ClassVar[str] = "DYCORS with a model of ranks, few candidates, a small design and no restarts; slow"
    capping: Literal["median", "ranks", "none"] = "ranks"
    design: Literal["least", "small", "symmetric"] = "least"
    candidates: Annotated[Count, Field(ge=1, le=10_000)] = 10
    restarts: bool = False
