"""The paper's scheme: steady-state genetic programming on untyped trees (Di Chio, Poli and Langdon)."""

import itertools
import random
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpforce.evolution.common.scheme import Comparison, Context, Generation, OutOfTimeError, Sized
from gpforce.evolution.common.settings import PaperSettings
from gpforce.evolution.common.trees import seeded
from gpforce.evolution.common.verdicts import compare_ranks
from gpforce.evolution.paper.primitives import Genes, Primitives
from gpforce.evolution.paper.scoring import ProblemSet, Scorer, scored
from gpforce.evolution.paper.variation import Variation
from gpforce.registry.plugins import load_plugin
from gpforce.storage.force_file import force_line
from gpforce.support.seeds import seed_for
from pso_core.force import Force
from pso_core.inputs.errors import RunError

RIVALS = ("pso", "psosbtime", "psog3")
_FINALISTS = 150
"""The best distinct forces of the last population, which are validated beside the best at each size."""


class SteadyState:
    fitness_label = "error + penalty"
    error_label = "mean error per coordinate"
    evolving_share = 0.95

    def __init__(self, settings: PaperSettings, starts: Sequence[Force], context: Context) -> None:
        self.settings, self.starts, self.context = settings, starts, context
        self.primitives = Primitives(settings)
        self.variation = Variation(settings, self.primitives)
        self.scorer = Scorer(settings, self.primitives, context.workers, context.memo)
        self.population: list[Genes] = []
        self.fitness = np.empty(0)
        self.best_by_size: dict[int, Genes] = {}

    def planned_work(self, generations: int) -> int:
        return min(generations, self.settings.generations) * self.settings.population

    def _score(self, trees: Sequence[Genes]) -> list[float]:
        best, known = self.best_by_size, self.scorer.known
        for tree, error in self.scorer.score(trees).items():
            if error < known[best.setdefault(len(tree), tree)]:
                best[len(tree)] = tree
        return self.scorer.fitnesses(trees)

    def _score_afresh(self, generation: int, leaders: Sequence[Genes]) -> None:
        self.scorer.draw_problems(generation // self.settings.redraw_every if self.settings.redraw_every else 0)
        self.best_by_size = {}
        self.fitness = np.array(self._score([*leaders, *self.population])[len(leaders) :])

    def _tournaments(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """A row of entrants for each. The first entrant is never drawn twice."""
        size = len(self.population)
        entrants = rng.integers(1, size, (count, self.settings.tournament))
        entrants[:, 0] = 0
        return (entrants + rng.integers(size, size=(count, 1))) % size

    def _children(self, tournaments: np.ndarray, rng: random.Random) -> list[Genes]:
        """One for every two tournaments."""
        winners = tournaments[np.arange(len(tournaments)), self.fitness[tournaments].argmin(axis=1)]
        parents = [self.population[at] for at in winners.tolist()]
        draw, crossover, variation = rng.random, self.settings.crossover, self.variation
        return [
            variation.crossed(parent, int(draw() * len(parent)), donor, int(draw() * len(donor)))
            if draw() < crossover
            else variation.mutated(parent, rng)
            for parent, donor in zip(parents[::2], parents[1::2], strict=True)
        ]

    def _breed(self, count: int, rng: np.random.Generator, python_rng: random.Random) -> None:
        """One batch: its parents all come from the population as it stands, and its children enter one by one."""
        tournaments = self._tournaments(rng, 3 * count)
        fitness: Any = self.fitness.data  # Far quicker than the array for single numbers.
        children = self._children(tournaments[count:], python_rng)
        for child, score, entrants in zip(children, self._score(children), tournaments[:count].tolist(), strict=True):
            loser = entrants[0]
            for rival in entrants:
                if fitness[rival] > fitness[loser]:
                    loser = rival
            self.population[loser], fitness[loser] = child, score
        self.context.count_work(count)

    def advance(self, generation: int) -> Generation:
        settings = self.settings
        if generation == 0:
            trees = [*map(self.primitives.parts_of, self.starts)]
            with seeded(seed_for(settings.seed, "first")):
                trees += [self.variation.random_tree() for _ in range(settings.population - len(trees))]
            self.population = [*map(self.primitives.genes, trees)]
        if generation == 0 or (settings.redraw_every and generation % settings.redraw_every == 0):
            self._score_afresh(generation, list(self.best_by_size.values()))
        seed = seed_for(settings.seed, "breeding", generation)
        rngs = np.random.default_rng(seed), random.Random(seed)
        for done in range(0, settings.population if generation else 0, settings.batch):
            self._breed(min(settings.batch, settings.population - done), *rngs)
            if done + settings.batch < settings.population and self.context.clock.is_past(self.evolving_share):
                raise OutOfTimeError
        best, mean_size = (
            self.population[np.argmin(self.fitness)],
            sum(map(len, self.population)) / len(self.population),
        )
        self.scorer.forget_if_full(itertools.chain(self.population, self.best_by_size.values()))
        least, middle = np.sort(self.fitness)[[0, len(self.fitness) // 2]].tolist()
        return Generation(generation, least, middle, len(best), mean_size, self._line(best))

    def _line(self, tree: Genes) -> str:
        return force_line(self.primitives.force(tree))

    def state(self) -> Any:
        texts = self.variation.texts
        return {"population": texts(self.population), "best_by_size": texts(self.best_by_size.values())}

    def restore(self, state: Any, generation: int) -> None:
        self.population, leaders = ([*map(self.primitives.read, state[key])] for key in ("population", "best_by_size"))
        self._score_afresh(generation, leaders)

    def pick(self) -> tuple[Force, list[Sized]]:
        settings, leaders = self.settings, [self.best_by_size[size] for size in sorted(self.best_by_size)]
        ranked = dict.fromkeys(self.population[at] for at in np.argsort(self.fitness, kind="stable"))
        trees = leaders + list(ranked)[:_FINALISTS]
        validation = ProblemSet(settings, "validation", settings.validation_problems)
        errors = np.array(self.scorer.errors(trees, validation))
        if not np.isfinite(errors).any():
            raise RunError("every force overflowed on the validation problems")
        winner = trees[np.argmin(errors + settings.parsimony * np.array([*map(len, trees)]))]
        sized = [
            Sized(len(tree), self.scorer.known[tree], error, self._line(tree))
            for tree, error in zip(leaders, errors.tolist(), strict=False)
        ]
        return self.primitives.force(winner), sized

    def compare(self, winner: Force) -> Comparison:
        test = ProblemSet(self.settings, "test", self.settings.test_problems)
        forces = [scored(force.program) for force in (winner, *map(load_plugin, RIVALS))]
        own, *others = test.errors(forces, self.context.workers)
        at_origin = np.concatenate([np.abs(optima).mean(axis=1) for _, optima in test.optima()])
        measure = f"The swarm's final error per coordinate on {len(own):,} fresh problems; lower is better."
        rivals = dict(zip((*RIVALS, "answer the origin"), (*others, at_origin), strict=True))
        return self.context.aside(compare_ranks, measure, own, rivals)
