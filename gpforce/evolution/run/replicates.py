"""A run repeated with several seeds, and beside each its controls.

All advance in step, a generation at a time, so they cost the same and share one checkpoint.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

from gpforce.evolution.common.scheme import (
    Comparison,
    Context,
    Generation,
    OutOfTimeError,
    PartOfClock,
    Replicate,
    Sized,
)
from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.verdicts import TIE, compare_over_seeds
from gpforce.evolution.general.search import Search
from gpforce.evolution.starts.scheme import StartThenForce
from gpforce.optimize.methods import Method
from gpforce.stats.paired import wins
from gpforce.storage.force_file import force_line
from pso_core.force import Force


class _Run(NamedTuple):
    seed: int
    offspring: str
    scheme: Search | StartThenForce
    clock: PartOfClock


class Replicates:
    evolving_share = Search.evolving_share

    def __init__(
        self,
        settings: GeneralSettings,
        make: Callable[[GeneralSettings, Context], Search | StartThenForce],
        context: Context,
    ) -> None:
        self.settings, self._runs = settings, list[_Run]()
        kinds = list(dict.fromkeys([settings.offspring, *settings.control]))
        for seed in range(settings.seed, settings.seed + settings.seeds):
            for kind in kinds:
                clock = PartOfClock(context.clock, settings.seeds * len(kinds))
                own = settings.model_copy(update={"seed": seed, "offspring": kind})
                self._runs.append(_Run(seed, kind, make(own, context._replace(clock=clock)), clock))
        self._main = [run for run in self._runs if run.offspring == settings.offspring]
        self._chosen, self._winners = self._main[0], dict[_Run, Force]()
        self.fitness_label, self.error_label = self._chosen.scheme.fitness_label, self._chosen.scheme.error_label

    @property
    def is_provisional(self) -> bool:
        return any(getattr(run.scheme, "is_provisional", False) for run in self._runs)

    @property
    def picked_seed(self) -> int:
        return self._chosen.seed

    def planned_work(self, generations: int) -> int:
        return sum(run.scheme.planned_work(generations) for run in self._runs)

    def advance(self, generation: int) -> Generation:
        """The history is that of the first seed. When one run is out of time, the others end that generation too."""
        rows, is_out_of_time = [], False
        for run in self._runs:
            with run.clock.running():
                try:
                    rows.append(run.scheme.advance(generation))
                except OutOfTimeError:
                    is_out_of_time = True
        if is_out_of_time:
            raise OutOfTimeError
        return rows[0]

    def state(self) -> Any:
        return [run.scheme.state() for run in self._runs]

    def restore(self, state: Any, generation: int) -> None:
        for run, own in zip(self._runs, state, strict=True):
            run.scheme.restore(own, generation)

    def _method_of(self, run: _Run) -> Method:
        return run.scheme.method_of(self._winners[run])

    def pick(self) -> tuple[Force, list[Sized]]:
        """Among the seeds' winners, on problems that none of them has met."""
        by_size = {}
        for run in self._runs:
            with run.clock.running():
                self._winners[run], by_size[run] = run.scheme.pick()
        for run in self._runs:
            run.clock.follows_the_whole = True
        if len(self._main) > 1:
            self._chosen = self._main[self._chosen.scheme.best_of([*map(self._method_of, self._main)])]
        return self._winners[self._chosen], by_size[self._chosen]

    def compare(self, winner: Force) -> Comparison:
        chosen, baseline = self._chosen, self.settings.baseline
        rivals, tables, replicates = chosen.scheme.rivals, [], []
        self._winners[chosen] = winner
        for main in self._main:
            runs = [run for run in self._runs if run.seed == main.seed]
            with main.clock.running():
                tables.append(table := main.scheme.tested([*map(self._method_of, runs), *rivals.values()]))
            for run, results in zip(runs, table, strict=False):
                share = wins(results, table[len(runs) + [*rivals].index(baseline)], TIE).mean() if table.size else None
                force = self._winners[run]
                replicates.append(
                    Replicate(run.seed, run.offspring, share and float(share), force.size, force_line(force))
                )
        with chosen.clock.running():
            own = chosen.scheme.compare(winner)
        controls = [f"{run.offspring}-control" for run in runs[1:]]
        measure = chosen.scheme.measure.format(count=sum(table.shape[1] for table in tables))
        pooled = compare_over_seeds(measure, tables, [*controls, *rivals])
        picked = f"Validation picked seed {chosen.seed}." * (len(self._main) > 1)
        verdict = " ".join(filter(None, [pooled.verdict, picked, own.outcome]))
        return dataclasses.replace(own, measure=measure, rows=pooled.rows, verdict=verdict, replicates=replicates)
