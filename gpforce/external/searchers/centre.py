"""No search at all."""

from typing import ClassVar

import numpy as np

from gpforce.external.base import Stepped
from gpforce.support.steps import Steps


class Centre(Stepped):
    summary: ClassVar[str] = "a control: the centre of the box, and nothing else"

    def steps(self, dimensions: int, rng: np.random.Generator, batch_size: int) -> Steps:
        yield np.full((1, dimensions), 0.5)


SEARCHER = Centre()
