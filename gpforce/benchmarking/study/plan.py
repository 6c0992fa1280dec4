"""A study made ready to run: every name found, every file read and every limit checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from gpforce.benchmarking.study.cases import Case, suite_cases
from gpforce.benchmarking.study.optimizers import StudyOptimizer, find_optimizers
from gpforce.benchmarking.study.published import PUBLISHED_FILE, Figure, read_figures
from gpforce.benchmarking.study.published_suites import PUBLISHED_SUITES
from gpforce.benchmarking.study.request import Source, is_option, read_study
from gpforce.benchmarking.study.settings import MOST_RUNS, Entry, Study, as_entry_table
from gpforce.external.user_optimizer import noise_refusal
from gpforce.problems.family import Family
from gpforce.support.escaping import one_line
from pso_core.inputs.errors import InputError, match_name
from pso_core.inputs.settings import require_memory
from pso_core.optimizers.parts import Optimizer

MAIN, CHECK = "results", "centre_bias"

_BYTES_PER_COORDINATE = 100
"""Of one particle: a swarm holds a dozen arrays of doubles, or more."""


class Part(NamedTuple):
    """The study's own problems at one budget, or those of the centre-bias check."""

    name: str
    study: Study
    cases: list[Case]
    optimizers: list[StudyOptimizer]


@dataclass(frozen=True)
class StudyPlan:
    study: Study
    """It stands alone: its optimizers need no file, and its published figures are in the benchmark's folder."""
    optimizers: list[StudyOptimizer]
    parts: list[Part]
    figures: list[Figure]
    family: Family | None

    @property
    def longest_budget(self) -> int:
        return max(self.study.budget_in(case.dimensions) for case in self.parts[0].cases)

    @property
    def total_runs(self) -> int:
        return sum(len(part.optimizers) * len(part.cases) * part.study.runs for part in self.parts)

    @property
    def libraries(self) -> list[str]:
        """The packages that results depend on, beside those that gpforce always needs."""
        suite = PUBLISHED_SUITES[self.study.suite].library if self.study.suite in PUBLISHED_SUITES else ""
        return sorted({suite, *(optimizer.library for optimizer in self.optimizers)} - {""})


def _cases(study: Study, family: Family | None) -> list[Case]:
    if family:
        return [Case(one_line(family.name), family.instance(0).dimensions, "", family)]
    if suite := PUBLISHED_SUITES.get(study.suite or ""):
        suite.require_available(study.dimensions)
    return suite_cases(study)


def _require_room(plan: StudyPlan) -> None:
    if plan.total_runs > MOST_RUNS:
        raise InputError(f"the study has {plan.total_runs:,} runs in all; the limit is {MOST_RUNS:,}")
    size = max(case.dimensions for case in plan.parts[0].cases)
    for optimizer in plan.optimizers:
        settings = optimizer.settings
        if isinstance(settings, Optimizer):
            particles = min(settings.size(size), plan.study.budget_in(size))
        else:
            particles = (getattr(settings, "popsize", 1) or 1) * size
        require_memory(_BYTES_PER_COORDINATE * particles * size, f"{optimizer.label} in {size:,} dimensions")


def make_plan(source: Source, more_optimizers: Sequence[Any], changes: Mapping[str, Any]) -> StudyPlan:
    """Paths in the source start from its folder; all others, from the working directory."""
    options = {key: value for key, value in changes.items() if is_option(key)}
    changes = {key: value for key, value in changes.items() if key not in options}
    maker = changes.get("problem")
    study = read_study(source, changes | ({} if maker is None else {"problem": str(maker)}))
    folder = Path() if "optimizers" in changes else source.folder
    entries = [(entry, folder) for entry in study.optimizers]
    entries += [(Entry.checked(as_entry_table(given)), Path()) for given in more_optimizers]
    optimizers = find_optimizers(entries, options)
    family = Family.load(source.folder / study.problem if maker is None else maker, study) if study.problem else None
    cases = _cases(study, family)
    if study.noise or (family and family.is_noisy):
        for optimizer in (each for each in optimizers if each.settings is None):
            raise noise_refusal(optimizer.label)
    labels, published = [optimizer.label for optimizer in optimizers], study.published
    figures = read_figures(source.folder / published.file) if published else []
    standalone = {
        "optimizers": tuple(optimizer.standalone() for optimizer in optimizers),
        "problem": study.problem and cases[0].label,
        "reference": study.reference and match_name(study.reference, labels, "reference"),
        "published": published and published.model_copy(update={"file": PUBLISHED_FILE}),
    }
    study = study.model_copy(update=standalone)
    parts = [
        Part(f"{MAIN} {budget}" if len(study.budgets) > 1 else MAIN, study.at_budget(budget), cases, optimizers)
        for budget in study.budgets
    ]
    if study.centre_bias:
        check, checked = study.bias_check(), [optimizer for optimizer in optimizers if not optimizer.is_slow]
        parts.append(Part(CHECK, check, suite_cases(check), checked))
    plan = StudyPlan(study, optimizers, parts, figures, family)
    _require_room(plan)
    if family and study.measure == "aocc" and family.instance(0).optimum is None:
        raise InputError(f"measure=aocc needs the optimum, which {study.problem} does not give")
    return plan
