"""The settings of a study."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from gpforce.support.escaping import one_line
from gpforce.support.failures import FailureHandling
from pso_core.inputs.counts import whole_number
from pso_core.inputs.settings import BatchSize, Count, OneOrMore, Settings
from pso_core.problems.functions import function_named
from pso_core.solving.outcome import AOCC_CLIP

MOST_RUNS = 500_000
"""In one study, over all optimizers and problems."""

LONGEST_LABEL = 80


def _unique(items: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(items))


def _budget_list(given: Any) -> Any:
    """`100,500` is two budgets, but `10,000` and `1,500` may be one."""
    if not isinstance(given, str):
        return given if isinstance(given, list | tuple) else [given]
    parts = [part.strip() for part in given.split(",")]
    if not (re.fullmatch(r"\d{2,3}(,\d{3})+", given) and parts == sorted(parts, key=int)):
        whole_number(given)  # Refuses digits that are grouped.
    return parts


def as_entry_table(given: Any) -> Any:
    return given if isinstance(given, Mapping | Entry) else {"name": given}


Label = Annotated[str, AfterValidator(one_line), Field(max_length=LONGEST_LABEL)]
Prose = Annotated[str, AfterValidator(one_line), Field(max_length=5000)]
Names = Annotated[tuple[str, ...], OneOrMore]
FunctionName = Annotated[str, AfterValidator(lambda name: function_named(name).name)]
Dimensions = Annotated[Count, Field(ge=1, le=10_000)]
Budget = Annotated[Count, Field(ge=1, le=10**10)]
_SEVERAL = (
    BeforeValidator(_budget_list),
    Field(min_length=1, max_length=10),
    AfterValidator(lambda budgets: tuple(sorted(set(budgets)))),
    PlainSerializer(lambda budgets: list(budgets) if len(budgets) > 1 else budgets[0]),
)
Budgets = Annotated[tuple[Budget, ...], *_SEVERAL]
BudgetsPerDimension = Annotated[tuple[Annotated[Count, Field(ge=1, le=10**6)], ...], *_SEVERAL]
Runs = Annotated[Count, Field(ge=1, le=MOST_RUNS)]
BoxShare = Annotated[float, Field(ge=-1, le=1)]
Suite = Literal["shifted", "classic", "rotated", "synthetic", "applied", "constrained", "bbob", "cec2022"]
Positive = Annotated[float, Field(ge=1e-150, le=1e150)]

BIAS_FUNCTIONS = ("sphere", "rastrigin", "ackley", "griewank")
CLASS_SUITES = ("applied", "constrained")


class Entry(Settings):
    """One optimizer in a study."""

    name: Any
    """An optimizer's name, a user's optimizer, or anything that gives a force. Paths start from the study's folder."""
    label: Label = ""
    options: dict[str, Any] = Field(default_factory=dict)
    options_on: dict[FunctionName, dict[str, Any]] = Field(default_factory=dict)
    """Further options for single functions, where a paper tuned them so."""
    published_as: Label = ""
    """Its name among the published figures, if that is not its label."""


NameOrEntry = Annotated[Entry, BeforeValidator(as_entry_table)]


class ProblemGroup(Settings):
    """Test functions that are placed in their boxes the same way."""

    functions: Annotated[tuple[FunctionName, ...], OneOrMore, Field(min_length=1)]
    tag: Label = ""
    """Follows the function's name, to tell groups apart."""
    shift: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Each coordinate of the optimum is uniform within this share of the box. 0 leaves it at the textbook's place."""
    rotated: bool = False
    half_width: Annotated[float, Field(ge=1e-6, le=1e6)] | None = None
    start: Annotated[tuple[BoxShare, BoxShare], OneOrMore] | None = None
    """Where swarms start, in half-widths from the centre."""
    bounded: bool = True
    offset: Annotated[float, Field(ge=-1e9, le=1e9)] = 0.0
    """Added to every value, so that an optimum of 0 is no easier to resolve than any other."""

    def label_of(self, function: str) -> str:
        return f"{function} {self.tag}".strip()

    @model_validator(mode="after")
    def _start_is_a_range(self) -> Self:
        if self.start and self.start[0] >= self.start[1]:
            raise ValueError("start must be [low, high], with low below high")
        return self


class Reason(Settings):
    """Why some cells do not match the paper. An empty list stands for all."""

    optimizers: Names = ()
    problems: Names = ()
    statistics: Names = ()
    text: Prose


class Published(Settings):
    file: str
    source: Prose = ""
    rule: Literal["welch", "deviations"] = "welch"
    runs: Annotated[Count, Field(ge=2, le=MOST_RUNS)] = 50
    """Behind each published figure."""
    resolution: Positive = 1e-8
    """The paper cannot tell values apart that differ by less."""
    divisor: Positive = 1.0
    """Measured values are divided by this, to be in the paper's unit."""
    reasons: tuple[Reason, ...] = ()


class Study(FailureHandling):
    title: Prose = ""
    description: Prose = ""
    optimizers: Annotated[tuple[NameOrEntry, ...], OneOrMore, Field(max_length=100)]
    suite: Suite | None = None
    classes: Literal["test", "validation", "training"] = "test"
    """Which part of the suite `applied` or `constrained`."""
    problems: Annotated[tuple[ProblemGroup, ...], Field(max_length=1000)] = ()
    problem: str | None = None
    """A family of the user's own: `FILE.py:NAME`."""
    functions: Annotated[tuple[str | int, ...], OneOrMore] = ()
    """Keep only these."""
    dimensions: Annotated[tuple[Dimensions, ...], OneOrMore, Field(min_length=1), AfterValidator(_unique)] = (10,)
    runs: Runs = 20
    """Of each optimizer on each problem."""
    instances: Runs | None = None
    """The runs take this many instances in turn. By default each run has its own."""
    budget: Budgets | None = None
    budget_per_dimension: BudgetsPerDimension = (1000,)
    """Used unless `budget` is given. With several of either, each budget gets its own runs."""
    batch_size: BatchSize = 0
    noise: Literal["normal", "outliers", "proportional"] | None = None
    target: Annotated[float, Field(ge=0, le=1e150)] = AOCC_CLIP[0]
    """A run succeeds if its error is at most this. Runs that succeed are tied."""
    stop_at_target: bool = False
    tolerance: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """Final results that differ by less than this share of their size are tied."""
    clip: Annotated[tuple[Positive, Positive], OneOrMore] = AOCC_CLIP
    measure: Literal["error", "aocc", "distance"] = "error"
    """What optimizers are ranked and tested by."""
    reference: str = ""
    """The optimizer that the others are tested against; by default the best."""
    centre_bias: bool = True
    optimizer_timeout: Annotated[float, Field(ge=0, le=10**6)] = 60.0
    """Seconds that a user's optimizer may take between two evaluations; 0 for no limit."""
    seed: Annotated[Count, Field(ge=0, lt=2**63)] = 1
    published: Published | None = None

    @model_validator(mode="after")
    def _settings_fit(self) -> Self:
        if self.clip[0] >= self.clip[1]:
            raise ValueError("clip must be [least, most], with least below most")
        if sum(map(bool, (self.suite, self.problems, self.problem))) > 1:
            raise ValueError("give only one of suite, problems and problem")
        if self.problem and self.functions:
            raise ValueError("functions picks from a suite, and cannot be given with a family")
        if self.problem and self.measure == "distance":
            raise ValueError("measure=distance needs the optimum's place, which a family does not give")
        if self.suite in CLASS_SUITES and self.measure != "error":
            raise ValueError(f"measure={self.measure} needs the optimum, which the suite {self.suite} does not know")
        if self.classes != "test" and self.suite not in CLASS_SUITES:
            raise ValueError("classes picks from a suite of classes, so it needs suite = applied or constrained")
        if self.published and len(self.budgets) > 1:
            raise ValueError("published figures are for one budget, so give only one")
        return self

    @property
    def budgets(self) -> tuple[int, ...]:
        """As they were given, smallest first."""
        return self.budget or self.budget_per_dimension

    @property
    def budget_unit(self) -> str:
        return "evaluations" if self.budget else "evaluations a dimension"

    def at_budget(self, budget: int) -> Self:
        return self.model_copy(update={"budget" if self.budget else "budget_per_dimension": (budget,)})

    def budget_in(self, dimensions: int) -> int:
        """The evaluations of a run; with several budgets, of the longest."""
        return self.budgets[-1] * (1 if self.budget else dimensions)

    @property
    def has_own_scales(self) -> bool:
        """Whether the instances of one problem may differ in scale."""
        return bool(self.problem) or self.suite in CLASS_SUITES

    def bias_check(self) -> "Study":
        """The study that checks for centre bias. It is the same for all, since a bias may show only in long runs."""
        centred = {"functions": BIAS_FUNCTIONS, "tag": "centred"}
        problems = [centred, centred | {"tag": "shifted", "shift": 0.4}]
        settings = {"problems": problems, "dimensions": 10, "runs": 20, "budget": 20_000, "stop_at_target": True}
        kept = {"optimizers": self.optimizers, "seed": self.seed, "optimizer_timeout": self.optimizer_timeout}
        return Study.checked(settings | kept)

    def instance_of(self, run: int) -> int:
        """Both count from 1."""
        return (run - 1) % (self.instances or self.runs) + 1
