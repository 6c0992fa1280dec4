"""A run repeated with several seeds, and beside each its controls.

All advance in step, a generation at a time, so they cost the same and share one checkpoint.
"""

import dataclasses
from collections.abc import Callable, Sequence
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
from gpforce.support.wording import joined
from pso_core.force import Force

_HAND_DESIGNED = {"archive", "downhill", "mirrored", "promising", "x_min", "z_w"}
"""Each is a whole technique, and not a piece of arithmetic."""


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
        first_forces: Sequence[Force],
        make: Callable[[GeneralSettings, Context], Search | StartThenForce],
        context: Context,
    ) -> None:
        self.settings, self._first_forces, self._runs = settings, first_forces, list[_Run]()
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
    def generations(self) -> int:
        return max(getattr(run.scheme, "generations", 0) for run in self._runs)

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

    def _caution(self, winner: Force) -> str:
        """Tuning adds no function, so a lead over it may be owed to a hand-designed one that it was never given."""
        given = {name for force in self._first_forces for name in force.program.symbols}
        lacking = [name for name in sorted(winner.program.symbols - given) if name in _HAND_DESIGNED]
        if not (lacking and "tuned" in self.settings.control):
            return ""
        return f"The tuned control had no force with {joined(lacking)}, which the winner uses. Add one to start_from."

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
                share, force = share and float(share), self._winners[run]
                replicates.append(Replicate(run.seed, run.offspring, share, force.size, force_line(force)))
        with chosen.clock.running():
            own = chosen.scheme.compare(winner)
        controls = [f"{run.offspring}-control" for run in runs[1:]]
        measure = chosen.scheme.measure.format(count=sum(table.shape[1] for table in tables))
        pooled = compare_over_seeds(measure, tables, [*controls, *rivals])
        picked = f"Validation picked seed {chosen.seed}." * (len(self._main) > 1)
        verdict = " ".join(filter(None, [pooled.verdict, self._caution(winner), picked, own.outcome]))
        return dataclasses.replace(own, measure=measure, rows=pooled.rows, verdict=verdict, replicates=replicates)
