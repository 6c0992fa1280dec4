"""The paper's scheme: steady-state genetic programming on untyped trees (Di Chio, Poli and Langdon)."""

import random
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from deap import gp

from gpforce.evolution.paper_problems import ProblemSet
from gpforce.evolution.scheme import Comparison, Context, Generation, OutOfTimeError, Sized
from gpforce.evolution.settings import PaperSettings
from gpforce.evolution.trees import Number, Tree, expression_of, fits, grafted, primitive_set, seeded, untyped_node
from gpforce.evolution.verdicts import compare_means
from gpforce.plugins import load_plugin
from gpforce.seeds import seed_for
from pso_core.errors import RunError
from pso_core.force import Force
from pso_core.language.expression import Expression, Node, constant, tokens
from pso_core.language.lexer import symbol_named
from pso_core.language.parser import parse
from pso_core.language.printer import to_text

RIVALS = ("pso", "psosbtime", "psog3")
_CACHE_BYTES = 2**26
_FINALISTS = 150
"""The best distinct forces of the last population, which are validated beside the best at each size."""


def _tree_of(expression: Expression) -> Tree:
    return gp.PrimitiveTree(map(untyped_node, expression))


def _key(tree: Tree) -> bytes:
    return b"".join([part.token for part in tree])


class SteadyState:
    fitness_label = "error + penalty"
    error_label = "mean error per coordinate"
    evolving_share = 0.95

    def __init__(self, settings: PaperSettings, starts: Sequence[Force], context: Context) -> None:
        self.settings, self.starts, self.context = settings, starts, context
        nodes = [*map(Node, settings.operators), *map(symbol_named, settings.terminals)]
        nodes += [constant(value)[0] for value in settings.constants]
        self.primitives = primitive_set(Number, [untyped_node(node) for node in nodes])
        self.population: list[Tree] = []
        self.fitness: list[float] = []
        self.best_by_size: dict[int, tuple[float, Tree]] = {}
        self.known: dict[bytes, float] = {}
        self.training = self._training_set(0)

    def planned_work(self, generations: int) -> int:
        return min(generations, self.settings.generations) * self.settings.population

    def _training_set(self, generation: int) -> ProblemSet:
        every = self.settings.redraw_every
        return ProblemSet(self.settings, f"training {generation // every if every else 0}", self.settings.problems)

    def _score(self, trees: Sequence[Tree]) -> list[float]:
        """Fitnesses. Every force meets the same draws, so an error once known stays true."""
        known, best, keys = self.known, self.best_by_size, [_key(tree) for tree in trees]
        new = {key: tree for key, tree in zip(keys, trees, strict=True) if key not in known}
        errors = self.training.mean_errors(list(new), self.context)
        for (key, tree), error in zip(new.items(), errors, strict=True):
            known[key] = error
            if len(tree) not in best or error < best[len(tree)][0]:
                best[len(tree)] = error, tree
        parsimony = self.settings.parsimony
        return [known[key] + parsimony * len(tree) for key, tree in zip(keys, trees, strict=True)]

    def _score_afresh(self, generation: int, leaders: Sequence[Tree]) -> None:
        self.training, self.known, self.best_by_size = self._training_set(generation), {}, {}
        self.fitness = self._score([*leaders, *self.population])[len(leaders) :]

    def _first_population(self) -> list[Tree]:
        settings, trees = self.settings, [_tree_of(force.expression) for force in self.starts]
        deepest = min(settings.initial_levels - 1, settings.max_depth)
        with seeded(seed_for(settings.seed, "first population")):
            while len(trees) < settings.population:
                tree = gp.PrimitiveTree(gp.genHalfAndHalf(self.primitives, 1, deepest))
                if len(tree) <= settings.max_nodes:
                    trees.append(tree)
        return trees

    def _tournament(self, draw: Callable[[], float], sign: float) -> int:
        """The fittest of a few if `sign` is 1, and the least fit if it is -1."""
        fitness, size = self.fitness, len(self.fitness)
        chosen = int(draw() * size)
        for _ in range(self.settings.tournament - 1):
            rival = (chosen + 1 + int(draw() * (size - 1))) % size
            if sign * fitness[rival] < sign * fitness[chosen]:
                chosen = rival
        return chosen

    def _child(self, rng: random.Random) -> Tree:
        # Not DEAP's own operators: those copy both parents deeply, and never pick the root.
        settings, draw = self.settings, rng.random
        parent = self.population[self._tournament(draw, 1.0)]
        if draw() < settings.crossover:
            donor = self.population[self._tournament(draw, 1.0)]
            child = grafted(parent, int(draw() * len(parent)), donor[donor.searchSubtree(int(draw() * len(donor)))])
            return child if fits(child, settings.max_nodes, settings.max_depth) else parent
        rate, alike = settings.mutation_per_node, {0: self.primitives.terminals, 2: self.primitives.primitives}
        return gp.PrimitiveTree(
            [rng.choice(alike[part.arity][Number]) if draw() < rate and part.arity != 1 else part for part in parent]
        )

    def advance(self, generation: int) -> Generation:
        settings = self.settings
        if generation == 0:
            self.population = self._first_population()
        if generation == 0 or (settings.redraw_every and generation % settings.redraw_every == 0):
            self._score_afresh(generation, [tree for _, tree in self.best_by_size.values()])
        rng = random.Random(seed_for(settings.seed, "breeding", generation))
        for done in range(0, settings.population if generation else 0, settings.batch):
            children = [self._child(rng) for _ in range(min(settings.batch, settings.population - done))]
            for child, fitness in zip(children, self._score(children), strict=True):
                loser = self._tournament(rng.random, -1.0)
                self.population[loser], self.fitness[loser] = child, fitness
            self.context.count_work(len(children))
            if done + settings.batch < settings.population and self.context.clock.is_past(self.evolving_share):
                raise OutOfTimeError
        best, mean_size = self.population[np.argmin(self.fitness)], np.mean([*map(len, self.population)]).item()
        if len(self.known) * (16 * mean_size + 100) > _CACHE_BYTES:
            self.known = {}
        middle = sorted(self.fitness)[len(self.fitness) // 2]
        return Generation(generation, min(self.fitness), middle, len(best), mean_size, to_text(expression_of(best)))

    def state(self) -> Any:
        leaders = [tree for _, tree in self.best_by_size.values()]
        texts = {key: to_text(expression_of(tree)) for key, tree in {_key(t): t for t in self.population}.items()}
        population = [texts[_key(tree)] for tree in self.population]
        return {"population": population, "best_by_size": [to_text(expression_of(tree)) for tree in leaders]}

    def restore(self, state: Any, generation: int) -> None:
        self.population = [_tree_of(parse(text)) for text in state["population"]]
        self._score_afresh(generation, [_tree_of(parse(text)) for text in state["best_by_size"]])

    def pick(self) -> tuple[Force, list[Sized]]:
        settings, leaders = self.settings, [self.best_by_size[size] for size in sorted(self.best_by_size)]
        ranked = {_key(self.population[at]): self.population[at] for at in np.argsort(self.fitness, kind="stable")}
        trees = [tree for _, tree in leaders] + list(ranked.values())[:_FINALISTS]
        validation = ProblemSet(settings, "validation", settings.validation_problems)
        errors = np.array(validation.mean_errors([_key(tree) for tree in trees], self.context))
        if not np.isfinite(errors).any():
            raise RunError("every force overflowed on the validation problems")
        winner = trees[np.argmin(errors + settings.parsimony * np.array([*map(len, trees)]))]
        sized = [
            Sized(len(tree), training_error, error, to_text(expression_of(tree)))
            for (training_error, tree), error in zip(leaders, errors.tolist(), strict=False)
        ]
        return Force(expression_of(winner), settings.swarm), sized

    def compare(self, winner: Force) -> Comparison:
        test = ProblemSet(self.settings, "test", self.settings.test_problems)
        forces = [tokens(force.expression) for force in (winner, *map(load_plugin, RIVALS))]
        own, *others = test.errors(forces, self.context.workers)
        at_origin = np.concatenate([np.abs(optima).mean(axis=1) for _, optima in test.optima()])
        measure = f"The swarm's final error per coordinate on {len(own):,} fresh problems; lower is better."
        return compare_means(measure, own, dict(zip((*RIVALS, "answer the origin"), (*others, at_origin), strict=True)))
