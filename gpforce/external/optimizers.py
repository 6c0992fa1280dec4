"""The external optimizers by name: the rivals, and two controls."""

from typing import ClassVar

import numpy as np

from gpforce.external.base import Cube, External
from gpforce.external.rivals.from_cma import Cma, LqCma
from gpforce.external.rivals.from_fcmaes import BiteOpt
from gpforce.external.rivals.from_minionpy import Arrde, Jso, Lshade
from gpforce.external.rivals.from_scipy import DifferentialEvolution, DualAnnealing, Lbfgs

__all__ = ["EXTERNAL", "RIVALS", "Centre", "External"]


class RandomSearch(External):
    summary: ClassVar[str] = "a control: uniform points in the box"

    def search(self, cube: Cube) -> None:
        cube.evaluate_start()
        while True:
            cube.evaluate(cube.rng.random((cube.batch_size or 100, cube.dimensions)))


class Centre(External):
    summary: ClassVar[str] = "a control: the centre of the box, and nothing else"

    def search(self, cube: Cube) -> None:
        cube.evaluate_start()
        cube.evaluate(np.full((1, cube.dimensions), 0.5))


RIVALS: dict[str, External] = {
    "cma": Cma(),
    "lq-cma": LqCma(),
    "de": DifferentialEvolution(),
    "lshade": Lshade(),
    "jso": Jso(),
    "arrde": Arrde(),
    "biteopt": BiteOpt(),
    "dual-annealing": DualAnnealing(),
    "lbfgs": Lbfgs(),
}

EXTERNAL: dict[str, External] = {**RIVALS, "random": RandomSearch(), "centre": Centre()}
