"""An optimizer from another library, as a searcher."""

import numpy as np

from gpforce.external.base import Cube, External
from gpforce.optimize.searchers.searcher import InUnitCube, Setup
from gpforce.problems.replies import Replies


class LibrarySearcher(InUnitCube):
    def __init__(self, optimizer: External, setup: Setup) -> None:
        super().__init__(setup)
        guess, rng = None if self.guess is None else self.guess[0], np.random.default_rng(setup.seed)
        whole, choices = (
            np.resize(False if each is None else each, len(setup.low)) for each in (setup.whole, setup.choices)
        )
        is_even = whole[self._free] & (self.bounds % 1 == 0.5).all(axis=0)  # Not so on a logarithmic scale.
        levels = np.where(is_even, self.bounds[1] / 2 - self.bounds[0] / 2, 0) * 2
        self._cube = Cube(self.dimensions, rng, guess, self.bounds, self.budget, setup.goal.batch_size)
        self._cube.levels, self._cube.choices = levels.astype(int), choices[self._free]
        self._least_generation, self._generation_began = optimizer.least_generation(self.dimensions), 0
        self.population_size = max(self._least_generation, self.population_size)
        self._offers = optimizer.offers(self._cube)
        self.search(self._offers)

    def tell(self, scores: np.ndarray, replies: Replies | None = None) -> None:
        generation, self._cube.replies = self.generation, replies
        self._cube.evaluations_left = self.budget - self.spent - len(scores)
        super().tell(scores)
        if self.spent - self._generation_began < self._least_generation:
            self.generation = generation
        else:
            self._generation_began = self.spent

    def recommend(self) -> np.ndarray | None:
        return None if self._cube.recommended is None else self.from_cube(2 * self._cube.recommended[None] - 1)[0]

    def close(self) -> None:
        self._offers.close()
