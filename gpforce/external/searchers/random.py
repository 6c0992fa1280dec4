"""Random search."""

from typing import ClassVar

import numpy as np

from gpforce.external.base import Stepped
from gpforce.support.steps import Steps


class RandomSearch(Stepped):
    summary: ClassVar[str] = "a control: uniform points in the box"

    def steps(self, dimensions: int, rng: np.random.Generator, batch_size: int) -> Steps:
        while True:
            yield rng.random((batch_size or 100, dimensions))


SEARCHER = RandomSearch()
