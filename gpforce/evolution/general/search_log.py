"""Turn a search's candidates and their results into the rows of its log."""

from collections.abc import Callable, Sequence

import numpy as np

from gpforce.evolution.common.lineage import Leader, Logged
from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.general.breeding import Candidate, name_of
from gpforce.evolution.general.problem_sets import ProblemSet
from gpforce.evolution.general.racing import Placing
from gpforce.storage.force_file import force_line
from pso_core.force import Force


class SearchLog:
    def __init__(
        self, settings: GeneralSettings, problem_set: ProblemSet, note: Callable[[Logged | Leader], None]
    ) -> None:
        self._run, self._problem_set, self._note = (settings.seed, settings.offspring), problem_set, note

    def _beats(self, own: np.ndarray, other: np.ndarray) -> float:
        return round(1 - self._problem_set.errors(np.array([own, other[: len(own)]]))[0].mean().item(), 4)

    def raced(
        self,
        generation: int,
        placed: Sequence[tuple[Candidate, Placing]],
        parents: Sequence[Candidate],
        known: np.ndarray,
    ) -> None:
        """`known` has the results of the parents, and then of the baseline."""
        results_of = {name_of(parent.force): results for parent, results in zip(parents, known, strict=False)}
        for (force, _, change, sources), (score, results) in placed:
            against = self._beats(results, known[-1]), self._beats(results, results_of[sources[0]]) if sources else None
            made = name_of(force), " ".join(sources), change or "begin"
            self._note(
                Logged(*self._run, generation, *made, len(results), round(score, 4), *against, force_line(force))
            )

    def leader(self, generation: int, force: Force, results: np.ndarray) -> None:
        """Its results, and then the baseline's."""
        self._note(Leader(*self._run, generation, name_of(force), self._beats(*results)))

    def finished(self, generation: int, change: str, before: Force, after: Force) -> None:
        if after != before:
            made = name_of(after), name_of(before), change
            self._note(Logged(*self._run, generation, *made, None, None, None, None, force_line(after)))
