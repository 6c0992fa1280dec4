"""Take a scheme through its generations to a tested winner, saving as it goes."""

import contextlib
import dataclasses
import functools
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from gpforce.evolution.common.lineage import Lineage
from gpforce.evolution.common.memo import Memo
from gpforce.evolution.common.scheme import (
    Clock,
    ComparisonRow,
    Context,
    Generation,
    OutOfTimeError,
    Replicate,
    Scheme,
    Sized,
    restored_force,
    stored_force,
)
from gpforce.evolution.common.settings import GeneralSettings, PaperSettings
from gpforce.evolution.general.breeding import name_of
from gpforce.evolution.general.parameters import with_new_constants_rounded
from gpforce.evolution.run.checkpoint import JOURNAL, SPLIT, Checkpoint, read_checkpoint, write_checkpoint
from gpforce.evolution.run.plan import KIND, RunPlan
from gpforce.evolution.run.postprocessing import PostProcessor
from gpforce.evolution.run.result import SETTINGS, EvolutionResult, stored_labels, write_history, write_result
from gpforce.optimize.callbacks import is_true
from gpforce.parallel.workers import Workers
from gpforce.storage.atomic import write_file
from gpforce.storage.folder import MANIFEST, Manifest, claim_folder, versions
from gpforce.storage.journal import Journal, sealed, unsealed
from gpforce.support.console import Bar, duration_text, progress_bar
from gpforce.support.wording import about

if TYPE_CHECKING:  # The preset `paper` starts sooner without the solve that these import.
    from gpforce.evolution.starts.split import Split
    from gpforce.probing import KnownPoints
from pso_core.inputs.errors import InputError, RunError

_NOT_EVOLVED = "The time limit came before the first generation ended, so this force is not yet evolved. "
_BASELINES = {"residuals": "fits", "constraints": "with_constraints"}
_SHOWN = 48
"""Characters of the leading formula beside the progress bar."""

log = logging.getLogger(__name__)


def _leader_text(row: Generation) -> str:
    formula = row.best_force.partition(";")[0].removesuffix(" - x - v")
    return f"best fitness {row.best_fitness:.4f}: {formula if len(formula) <= _SHOWN else formula[:_SHOWN] + '...'}"


def scheme_for(plan: RunPlan, split: Any, context: Context) -> Scheme:
    settings = plan.settings
    if isinstance(settings, PaperSettings):
        from gpforce.evolution.paper.steady_state import SteadyState

        return SteadyState(settings, plan.first_forces, context)
    from gpforce.evolution.run.replicates import Replicates

    make = functools.partial(_general_scheme, plan, split)
    is_repeated = settings.control or settings.seeds > 1
    return Replicates(settings, plan.first_forces, make, context) if is_repeated else make(settings, context)


def _general_scheme(plan: RunPlan, split: "Split", settings: GeneralSettings, context: Context) -> Any:
    from gpforce.evolution.general.evaluator import Evaluator
    from gpforce.evolution.general.family_problems import FamilyProblems
    from gpforce.evolution.general.problem_sets import built_in_problems
    from gpforce.evolution.general.search import Search
    from gpforce.evolution.starts.cross_validation import CrossValidatedStart
    from gpforce.evolution.starts.scheme import StartThenForce

    if not plan.family:
        return Search(settings, plan.first_forces, Evaluator(built_in_problems(settings), context))
    assert isinstance(plan.settings, GeneralSettings)
    family, settings = split.applied(plan.family, plan.settings, settings)
    if settings.learned_start == "none":
        return Search(settings, plan.first_forces, Evaluator(FamilyProblems.for_search(family, settings), context))
    kind = CrossValidatedStart if split.is_cross_validated(plan.settings) else StartThenForce
    return kind(settings, plan.first_forces, family, plan.solutions, context, split.evaluations)


def with_suited_baseline(plan: RunPlan, workers: Workers) -> RunPlan:
    """Unless one was named, it is the force that `auto` has for what the objective returns."""
    family, settings = plan.family, plan.settings
    if not family or "baseline" in settings.model_fields_set or family.is_built_in or family.is_noisy:
        return plan
    from gpforce.probing import kind_of_replies

    with contextlib.suppress(InputError, RunError):  # The run meets it again, once it has a folder to resume in.
        family = dataclasses.replace(family, replies=workers.map(kind_of_replies, [family])[0])
    if family.replies in _BASELINES:
        settings = settings.model_copy(update={"baseline": _BASELINES[family.replies]})
    return dataclasses.replace(plan, family=family, settings=settings)


def _known_points(folder: Path, plan: RunPlan, resume: bool, workers: Workers) -> "KnownPoints | None":
    """A run that has spent its cap evaluates nothing more, and only gives its result again."""
    saved = read_checkpoint(folder) if resume and plan.cap and (folder / MANIFEST).exists() else None
    if not plan.family or (saved and saved.ending):
        return None
    from gpforce.probing import KNOWN_INSTANCES, KnownPoints

    return KnownPoints(plan.family, range(KNOWN_INSTANCES), workers)


@contextlib.contextmanager
def journal_in(folder: Path | None, plan: RunPlan, resume: bool, workers: Workers) -> Iterator[Journal | None]:
    if folder is None:
        yield None
        return
    manifest, points = Manifest(KIND, plan.stored(), versions()), _known_points(folder, plan, resume, workers)
    with claim_folder(folder, manifest, resume, ["generations"], points) as stamp:
        write_file(folder / SETTINGS, tomli_w.dumps(plan.settings.model_dump()))
        yield Journal(folder / JOURNAL, stamp)


@dataclasses.dataclass
class Driver:
    plan: RunPlan
    workers: Workers
    clock: Clock
    memo: Memo
    folder: Path | None
    callback: Callable[[Generation], Any] | None
    postprocessor: PostProcessor

    def __post_init__(self) -> None:
        plan, folder = self.plan, self.folder
        self.lineage, self.was_ended, self.generations = Lineage(folder), False, plan.settings.generations
        self.saved = (read_checkpoint(folder) if folder else None) or Checkpoint([], None)
        self.history = list(self.saved.history)
        self.split: Any = self._split(plan.settings) if isinstance(plan.settings, GeneralSettings) else None
        lent = self.workers, self.clock, self.memo, self._count_work, self.lineage.add, self.postprocessor.call
        self.scheme = scheme_for(plan, self.split, Context(*lent))
        self.work_done, self.planned_work = 0.0, self.scheme.planned_work(self._generations_left)
        self.bar: Bar | None = None

    @property
    def _generations_left(self) -> int:
        return max(self.generations + 1 - len(self.history), 0)

    @property
    def _stored_ending(self) -> Any:
        """A run with a cap ends only once, since going on would spend again what was spent on its test."""
        return None if self._generations_left and self.history and not self.plan.cap else self.saved.ending

    def _split(self, settings: GeneralSettings) -> "Split":
        from gpforce.evolution.starts.split import Split, surveyed
        from gpforce.probing import KNOWN_INSTANCES

        family, path = self.plan.family, self.folder and self.folder / SPLIT
        if not family or self._stored_ending:
            return Split()
        if path and path.exists() and (stored := unsealed(path.read_bytes())):
            return Split(*stored)
        split = surveyed(family, settings, self.workers, self.clock)
        were_all_met = bool(self.history or self.memo.known)
        split = split._replace(evaluations=split.evaluations + KNOWN_INSTANCES, were_all_met=were_all_met)
        if path:
            write_file(path, sealed(split))
        return split

    def _count_work(self, units: float) -> None:
        self.work_done += units
        if self.bar:
            stage = f"generation {len(self.history)}" if self._generations_left else "picking the winner"
            stage = getattr(self.scheme, "stage", "") or stage
            best = f", {_leader_text(self.history[-1])}" if self.history else ""
            # With a time limit, whichever is nearer its end: the work or the time.
            self.bar.update(min(max(self.work_done / max(self.planned_work, 1), self.clock.share), 0.999), stage + best)

    def _save(self, checkpoint: Checkpoint) -> None:
        self.saved = checkpoint
        if self.folder:
            self.lineage.write()
            write_checkpoint(self.folder, checkpoint)
            write_history(self.folder, checkpoint.history)
        self.memo.clear()

    def _is_ended_by_callback(self, row: Generation) -> bool:
        try:
            return self.callback is not None and is_true(self.callback(row))
        except StopIteration:
            return True

    def _follow_growth(self) -> None:
        """Once a start is learned, its cost is known. If it is weak, the scheme has asked for more generations."""
        if generations := getattr(self.scheme, "generations", 0):
            self.generations = max(generations, self.generations)
            self.planned_work = int(self.work_done) + self.scheme.planned_work(self._generations_left)

    def _evolve(self) -> None:
        self.lineage.cut_to(len(self.history))
        if self.history:
            log.info("Resuming after generation %d.", len(self.history) - 1)
            self.scheme.restore(self.saved.state, len(self.history) - 1)
            self._follow_growth()
        with contextlib.suppress(OutOfTimeError):
            while self._generations_left:
                self.history.append(row := self.scheme.advance(len(self.history)))
                if not row.generation:
                    self._follow_growth()
                log.debug("Generation %d: best fitness %.5g, %s", row.generation, row.best_fitness, row.best_force)
                self.was_ended = self._is_ended_by_callback(row) and self._generations_left > 0
                is_last = self.was_ended or not self._generations_left or self.clock.is_past(self.scheme.evolving_share)
                if (is_last or self.memo.is_overdue) and not getattr(self.scheme, "is_provisional", False):
                    self._save(Checkpoint(list(self.history), self.scheme.state()))
                if is_last:
                    return

    def _ending(self) -> dict[str, Any]:
        (picked, by_size), settings = self.scheme.pick(), self.plan.settings
        winner = picked.with_program(self.postprocessor.simplified(picked.program))
        if isinstance(settings, GeneralSettings):
            winner = with_new_constants_rounded(winner, picked)
            comparison = self.split.judged(self.scheme.compare(winner), settings)
        else:
            comparison = self.scheme.compare(winner)
        ending = {
            "force": stored_force(comparison.handed_back or winner),
            "by_size": by_size,
            "picked": [getattr(self.scheme, "picked_seed", settings.seed), name_of(picked), picked.size],
            "replicates": comparison.replicates,
            "measure": comparison.measure,
            "standings": comparison.rows,
            "verdict": comparison.verdict,
        }
        if not (other := comparison.handed_back):
            return ending
        is_default = bool(other.name or other in self.plan.first_forces)
        return ending | {"start": other.start, "gain": comparison.gain, "is_default": is_default}

    def _announce_estimate(self) -> None:
        if self.plan.cap:  # Timing the objective would spend some of them.
            log.info("The objective will be called at most %s times.", f"{self.plan.cap:,}")
        elif self.plan.family:
            from gpforce.evolution.general.estimate import estimated_seconds
            from gpforce.evolution.general.family_problems import FamilyProblems

            family = dataclasses.replace(self.plan.family, replies=self.split.replies)
            problem_set = FamilyProblems(family, self.plan.stored()["budget"])
            seconds = estimated_seconds(problem_set, self.planned_work, self.workers)
            message = "Estimated time: %s on %d worker(s), for about %s evaluations. --time-limit sets an end."
            log.info(message, duration_text(seconds), self.workers.count, about(self.planned_work * problem_set.budget))

    def run(self, progress: bool) -> EvolutionResult:
        ending = self._stored_ending
        labels = {"fitness": self.scheme.fitness_label, "error": self.scheme.error_label}
        if self.folder and not self._generations_left:  # An older release may have scored it in another way.
            labels = stored_labels(self.folder) or labels
        if ending is None:
            self._announce_estimate()
            with progress_bar(1.0, "Evolving", progress) as self.bar:
                self._evolve()
                if self.clock.has_cut_short:  # Of several runs, some may have made one generation more.
                    self.lineage.cut_to(len(self.history))
                ending = self._ending()
                self.lineage.write()
                self.bar.update(1.0, f"best fitness {self.history[-1].best_fitness:.4f}" if self.history else "")
            if self.plan.cap:
                self._save(Checkpoint(list(self.history), self.scheme.state(), ending))
            elif not (self.clock.has_cut_short or self.was_ended):
                self._save(self.saved._replace(ending=ending))
        run = self._as_run(ending)
        log.debug("Winner: %s. %s", run.force.text, run.verdict)
        if self.folder:
            facts = {"labels": labels, "picked": ending.get("picked"), "handed_back": bool(ending.get("is_default"))}
            write_result(self.folder, run, facts)
            self.postprocessor.draw(self.folder)
        return run

    def _as_run(self, ending: dict[str, Any]) -> EvolutionResult:
        settings, family = self.plan.settings, self.plan.family
        count, generations = getattr(settings, "seeds", 1), max(len(self.history) - 1, 0)
        seeds = f"seed {settings.seed}" if count == 1 else f"the best of {count} seeds from {settings.seed}"
        work = f"preset {settings.preset}, {seeds}, {generations} generations of {settings.population} forces"
        source = f"Evolved by gpforce{f' for {family.name}' if family else ''}: {work}."
        if ending.get("is_default"):
            where = f" on {family.name}" if family else ""
            source = f"Handed back unchanged, because a run{where} gained nothing on it."
        elif family and "start" in ending and not self.history:
            source = f"The default force, with a start that gpforce learned for {family.name}: seed {settings.seed}."
        return EvolutionResult(
            force=dataclasses.replace(restored_force(ending["force"]), source=source, start=ending.get("start", "")),
            verdict=("" if self.history or "start" in ending else _NOT_EVOLVED) + ending["verdict"],
            measure=ending["measure"],
            comparison=[ComparisonRow(*row) for row in ending["standings"]],
            by_size=[Sized(*row) for row in ending["by_size"]],
            history=self.history,
            settings=settings.model_dump(),
            folder=self.folder,
            is_complete=bool(self.plan.cap) or not (self.clock.has_cut_short or self.was_ended),
            gain=ending.get("gain"),
            replicates=[Replicate(*row) for row in ending.get("replicates", ())],
        )
