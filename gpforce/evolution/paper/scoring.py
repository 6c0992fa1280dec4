"""The paper's problems, and the errors of forces on them."""

import functools
import itertools
import math
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gpforce.evolution.common.memo import Memo, short_name
from gpforce.evolution.common.settings import PROBLEMS_IN_TRIAL, PaperSettings
from gpforce.evolution.paper.primitives import Genes, Primitives
from gpforce.parallel.workers import Workers
from gpforce.support.seeds import rng_for, seed_for
from pso_core.inputs.errors import InputError
from pso_core.language.expression import tokens
from pso_core.language.program import Program, is_plain
from pso_core.language.shapes import require_pure_numbers
from pso_core.language.symbols import FUNCTIONS
from pso_core.solving.paper_trial import Trial

Scored = bytes | Program
"""The tokens of plain arithmetic, or else the whole program."""

_LEAST_SHARE, _MOST_SHARE = 60_000, 100_000_000
"""Moves of one coordinate: the fewest that are worth handing to another worker, and about half a second's worth."""

_REMEMBERED = 8
"""Populations' worth of errors. More would find few repeats, and crowd the processor's cache."""


@dataclass(frozen=True, eq=False)
class ProblemSet:
    """`count` problems for each class and dimension. `purpose` keeps training, validation and test apart."""

    settings: PaperSettings
    purpose: str
    count: int

    @functools.cached_property
    def identity(self) -> str:
        return f"{self.settings!r} {self.purpose} {self.count}"

    def optima(self) -> list[tuple[str, np.ndarray]]:
        settings, found = self.settings, []
        for function, dimensions in itertools.product(settings.classes, settings.dimensions):
            rng = rng_for(settings.seed, self.purpose, function, dimensions)
            optima = rng.uniform(-settings.spread, settings.spread, (self.count, dimensions))
            found += [(function, optima[at : at + PROBLEMS_IN_TRIAL]) for at in range(0, self.count, PROBLEMS_IN_TRIAL)]
        return found

    def trial(self, number: int, function: str, optima: np.ndarray) -> Trial:
        settings, seed = self.settings, seed_for(self.settings.seed, self.purpose, number)
        return Trial(function, optima, settings.swarm, settings.steps, seed, settings.max_nodes)

    @functools.cached_property
    def _moves_per_force(self) -> int:
        settings = self.settings
        return self.count * len(settings.classes) * sum(settings.dimensions) * settings.particles * settings.steps

    def errors(self, forces: Sequence[Scored], workers: Workers) -> np.ndarray:
        """A row for each force, and a column for each problem."""
        shares = max(1, min(workers.count, len(forces), len(forces) * self._moves_per_force // _LEAST_SHARE))
        edges = [len(forces) * share // shares for share in range(shares + 1)]
        return np.vstack(workers.map(_errors, [(self, forces[low:high]) for low, high in itertools.pairwise(edges)]))

    def mean_errors(self, forces: Sequence[Scored], workers: Workers, memo: Memo | None) -> list[float]:
        """In slices of a second or less. Once a checkpoint is overdue, each slice is written down as it ends."""
        means, length = [], workers.count * max(1, _MOST_SHARE // self._moves_per_force)
        for part in (forces[at : at + length] for at in range(0, len(forces), length)):
            if not (memo and (memo.known or memo.is_overdue)):
                means += self.errors(part, workers).mean(axis=1).tolist()
                continue
            names = [short_name(self.purpose.encode() + _identity(force)) for force in part]
            if missing := {name: force for name, force in zip(names, part, strict=True) if name not in memo.known}:
                errors = self.errors(list(missing.values()), workers).mean(axis=1).tolist()
                memo.add(dict(zip(missing, errors, strict=True)))
            means += [memo.known[name] for name in names]
        return means


def scored(program: Program) -> Scored:
    return tokens(program.formula) if is_plain(program) else program


def _identity(force: Scored) -> bytes:
    return force if isinstance(force, bytes) else repr(force).encode()


def _breaks_a_rule(force: Scored) -> bool:
    """An untyped tree may give `exp` a length, which no force may do."""
    if isinstance(force, Program) and any(FUNCTIONS[name].needs_number for name in FUNCTIONS.keys() & force.symbols):
        try:
            require_pure_numbers(force)
        except InputError:
            return True
    return False


class Scorer:
    """Every force meets the same draws, so an error once known stays true. Over half of all offspring are repeats."""

    def __init__(
        self, settings: PaperSettings, primitives: Primitives, workers: Workers, memo: Memo | None = None
    ) -> None:
        self.settings, self.primitives, self.workers, self.memo = settings, primitives, workers, memo
        self.draw_problems(0)

    def draw_problems(self, number: int) -> None:
        self.training = ProblemSet(self.settings, f"training {number}", self.settings.problems)
        self.known: dict[Genes, float] = {}

    def errors(self, trees: Sequence[Genes], problems: ProblemSet) -> list[float]:
        if self.primitives.is_plain:
            return problems.mean_errors(self.primitives.tokens(trees), self.workers, self.memo)
        forces = [scored(self.primitives.program(tree)) for tree in trees]
        valid = [force for force in forces if not _breaks_a_rule(force)]
        errors = dict(zip(map(id, valid), problems.mean_errors(valid, self.workers, self.memo), strict=True))
        return [errors.get(id(force), math.inf) for force in forces]

    def score(self, trees: Sequence[Genes]) -> dict[Genes, float]:
        """Make each one's training error known. Returns those that were not."""
        if not (new := [*dict.fromkeys(itertools.filterfalse(self.known.__contains__, trees))]):
            return {}
        errors = dict(zip(new, self.errors(new, self.training), strict=True))
        self.known |= errors
        return errors

    def fitnesses(self, trees: Sequence[Genes]) -> list[float]:
        known, parsimony = self.known, self.settings.parsimony
        return [known[tree] + parsimony * len(tree) for tree in trees]

    def forget_if_full(self, kept: Iterable[Genes]) -> None:
        if len(self.known) > _REMEMBERED * self.settings.population:
            self.known = {tree: self.known[tree] for tree in kept}


_own = threading.local()


def _errors(task: tuple[ProblemSet, Sequence[Scored]]) -> np.ndarray:
    problems, forces = task
    if getattr(_own, "identity", None) == problems.identity:
        return _own.trial.errors(forces)
    optima = problems.optima()
    if len(optima) == 1:  # The usual training set: keep its swarm for the next batch.
        _own.identity, _own.trial = problems.identity, problems.trial(0, *optima[0])
        return _own.trial.errors(forces)
    return np.hstack([problems.trial(number, *part).errors(forces) for number, part in enumerate(optima)])
