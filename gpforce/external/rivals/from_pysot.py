"""DYCORS (Regis and Shoemaker, 2013), from the package `pySOT`."""

import logging
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from gpforce.external.base import Cube, External
from gpforce.problems.global_streams import seeded_globally
from pso_core.inputs.settings import Count


class Dycors(External):
    summary: ClassVar[str] = "DYCORS: changes some coordinates of the best point, chosen by a radial-basis model; slow"
    library: ClassVar[str] = "pySOT"
    extra: ClassVar[str] = "rivals"
    is_slow: ClassVar[bool] = True

    capping: Literal["median", "none"] = "median"
    """Whether the model sees values above their median as that median."""
    design: Literal["small", "symmetric"] = "symmetric"
    """A first Latin hypercube of `dimensions + 2` points, or a symmetric one of twice `dimensions + 1`."""
    candidates: Annotated[Count, Field(ge=1, le=10_000)] = 100
    """For each dimension."""

    def least_generation(self, dimensions: int) -> int:
        return dimensions + 2

    def _strategy(self, cube: Cube, first_value: np.ndarray | None) -> Any:
        from pySOT import experimental_design, optimization_problems, strategy, surrogate

        logging.getLogger("pySOT").setLevel(logging.ERROR)
        size, slots, box = cube.dimensions, cube.batch_size or 1, optimization_problems.Sphere(cube.dimensions)
        box.lb, box.ub = np.zeros(size), np.ones(size)
        is_small = self.design == "small"
        points = -(-(size + 2 if is_small else 2 * size + 2) // slots) * slots
        design = experimental_design.LatinHypercube if is_small else experimental_design.SymmetricLatinHypercube
        capping = surrogate.median_capping if self.capping == "median" else None
        return strategy.DYCORSStrategy(
            max(cube.remaining(), 2 * points + 2),
            box,
            design(size, points, iterations=20) if is_small else design(size, points),
            surrogate.RBFInterpolant(size, box.lb, box.ub, output_transformation=capping),
            asynchronous=False,
            batch_size=slots,
            extra_points=None if cube.start is None else cube.start[None],
            extra_vals=first_value,
            num_cand=max(self.candidates * size, 2 * slots),
        )

    def search(self, cube: Cube) -> None:
        """The library draws from NumPy's global generator, so each of its steps borrows that with a new seed."""
        from poap.strategy import EvalRecord

        first_value = None if cube.start is None else cube.evaluate(cube.start[None])[None]
        with seeded_globally(int(cube.rng.integers(2**32))):
            strategy = self._strategy(cube, first_value)
        records: list[Any] = []
        while True:
            values: Any = cube.evaluate(np.array([record.params[0] for record in records])) if records else []
            with seeded_globally(int(cube.rng.integers(2**32))), np.errstate(all="ignore"):
                for record, value in zip(records, values, strict=True):
                    record.complete(float(value))
                records = []
                while len(records) < (cube.batch_size or 1) and (proposal := strategy.propose_action()):
                    if proposal.action != "eval":
                        return
                    records.append(EvalRecord(proposal.args, status="pending"))
                    proposal.record = records[-1]
                    proposal.accept()
