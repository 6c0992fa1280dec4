"""What a run needs from a way of evolving, and what it gets back."""

import contextlib
import math
import operator
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from gpforce.evolution.common.lineage import Leader, Logged
from gpforce.evolution.common.memo import Memo
from gpforce.parallel.workers import Workers
from pso_core.force import Force


class Generation(NamedTuple):
    """A row of the history."""

    generation: int
    best_fitness: float
    median_fitness: float
    best_size: int
    mean_size: float
    best_force: str


class Sized(NamedTuple):
    """The best force of one size."""

    size: int
    training_error: float | None
    validation_error: float
    force: str


class ComparisonRow(NamedTuple):
    """How one optimizer did on the test problems."""

    name: str
    mean: float
    median: float
    beaten_on: float | None
    """The share of the problems on which the winner did better, with ties as halves."""
    p_value: float | None = None
    beaten_on_low: float | None = None
    beaten_on_high: float | None = None
    """The 95% interval of `beaten_on`."""


@dataclass(frozen=True)
class Comparison:
    measure: str
    rows: list[ComparisonRow]
    """The winner's comes first."""
    verdict: str
    handed_back: Force | None = None
    """If it is not simply the winner: the winner with its start, or the default force."""
    gain: dict[str, Any] | None = None
    outcome: str = ""
    """The part of the verdict that says what was gained and what is handed back."""
    replicates: Sequence["Replicate"] = ()


class Replicate(NamedTuple):
    """What one seed's run, or one of its controls, ended with."""

    seed: int
    offspring: str
    beats_baseline_on: float | None
    """The share of that seed's test problems, with ties as halves."""
    size: int
    force: str


class OutOfTimeError(Exception):
    """The time limit's share for this stage is spent."""


class Clock:
    def __init__(self, limit: float | None) -> None:
        self._began, self.limit = time.monotonic(), math.inf if limit is None else limit
        self.has_cut_short = False

    @property
    def share(self) -> float:
        """How much of the limit is spent."""
        return (time.monotonic() - self._began) / self.limit

    def is_past(self, share: float) -> bool:
        """Ask only where a yes makes the run skip something."""
        is_past = self.share > share
        self.has_cut_short |= is_past
        return is_past


class PartOfClock(Clock):
    """An equal part of a time limit, which passes only while its owner is `running`."""

    def __init__(self, whole: Clock, parts: int) -> None:
        super().__init__(whole.limit / parts)
        self._whole, self._spent, self.follows_the_whole = whole, 0.0, False

    @property
    def share(self) -> float:
        return self._whole.share if self.follows_the_whole else self._spent / self.limit + super().share

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self._began = time.monotonic()
        try:
            yield
        finally:
            self._spent += time.monotonic() - self._began
            self._whole.has_cut_short |= self.has_cut_short


class Context(NamedTuple):
    """What a run lends to its scheme."""

    workers: Workers
    clock: Clock
    memo: Memo
    count_work: Callable[[float], None]
    """Moves the progress bar, in the units of `planned_work`."""
    note: Callable[[Logged | Leader], None] = lambda row: None
    aside: Callable[..., Any] = operator.call
    """Calls a function in a process that has its libraries loaded, if there is one."""


class Scheme(Protocol):
    fitness_label: str
    error_label: str
    evolving_share: float
    """Of a time limit. The rest is kept for picking and testing the winner."""

    def planned_work(self, generations: int) -> int:
        """For that many generations, and the picking and testing after them."""

    def advance(self, generation: int) -> Generation:
        """Generation 0 makes the first population. Randomness depends only on the seed and `generation`."""

    def state(self) -> Any:
        """Everything that `restore` needs, as JSON."""

    def restore(self, state: Any, generation: int) -> None: ...

    def pick(self) -> tuple[Force, list[Sized]]:
        """The winner on validation problems, and the best force at each size."""

    def compare(self, winner: Force) -> Comparison:
        """On test problems, which nothing else has seen."""


def stored_force(force: Force) -> list[Any]:
    return [force.text, force.swarm.model_dump()]


def restored_force(stored: list[Any]) -> Force:
    return Force.from_text(stored[0], **stored[1])
