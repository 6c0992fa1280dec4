"""The settings of an evolution run, and the presets."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from annotated_types import Len
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from gpforce.registry.forces import DEFAULT_FORCE
from gpforce.storage.force_file import Formula, MemoryEntry, program_of
from gpforce.support.failures import FailureHandling
from pso_core.force import Kappa, SpeedLimit, SwarmSettings
from pso_core.inputs.errors import InputError, find_name, match_name
from pso_core.inputs.settings import BatchSize, Count, OneOrMore, Settings, merged, require_memory
from pso_core.language.expression import MAX_NODES
from pso_core.language.lexer import symbol_named
from pso_core.language.printer import leaf_text
from pso_core.language.program import Program
from pso_core.language.program_text import name_and_parameters
from pso_core.language.shapes import require_consistent
from pso_core.language.symbols import DRAWS, FUNCTIONS
from pso_core.language.terminals import PAPER_TERMINALS, SIDE_BY_SIDE, TERMINALS
from pso_core.language.units import mistyped_entry
from pso_core.neighbourhoods import Neighbourhood, sized_by_neighbours
from pso_core.optimizers.parts import Share
from pso_core.problems.functions import PAPER_FUNCTIONS, function_named
from pso_core.problems.instance_kernel import NOISE_KINDS
from pso_core.problems.synthetic import SYNTHETIC_CLASSES

Some = Len(1, 1000)  # Not a `Field`, in which pydantic 2.7 to 2.10 leave one setting's default for the next.
Terminal = Annotated[str, AfterValidator(lambda name: leaf_text(symbol_named(name)))]
PaperClass = Annotated[str, AfterValidator(lambda name: function_named(name, PAPER_FUNCTIONS).name)]
Function = Annotated[str, AfterValidator(lambda name: match_name(name, FUNCTIONS, "function"))]
Control = Annotated[str, AfterValidator(lambda name: match_name(name, ("tuned", "random"), "control"))]
Noise = Annotated[str, AfterValidator(lambda name: match_name(name, NOISE_KINDS, "noise"))]
Dimensions = Annotated[Count, Field(ge=1, le=1000)]
PerDimension = Annotated[Count, Field(ge=1, le=10**6)]
Problems = Annotated[Count, Field(ge=1, le=100_000)]
Population = Annotated[Count, Field(ge=2, le=1_000_000)]
Generations = Annotated[Count, Field(ge=0, le=1_000_000)]
Nodes = Annotated[Count, Field(ge=3, le=MAX_NODES)]
Parsimony = Annotated[float, Field(ge=0, le=1000)]


def _split() -> Mapping[str, tuple[str, ...]]:
    from pso_core.problems.applied import SPLIT  # Loads every class, which the preset `paper` has no use for.

    return SPLIT


def _training_classes() -> tuple[str, ...]:
    return *SYNTHETIC_CLASSES, *_split()["training"]


def _training_class(name: str) -> str:
    if name in SYNTHETIC_CLASSES or name in _split()["training"]:
        return name
    from gpforce.problems.classes import CLASS_NAMES, HELD_OUT

    if find_name(name, HELD_OUT):
        raise ValueError(f"'{name}' is held out for validation or testing, so no force may be trained on it")
    return match_name(name, [each for each in CLASS_NAMES if each not in HELD_OUT], "class")


def _by_part(given: Any) -> Any:
    """As in a benchmark, `training` stands for the applied training classes."""
    return _split()["training"] if isinstance(given, str) and given == "training" else given


GeneralClass = Annotated[str, AfterValidator(_training_class)]


def _whole_forces(given: Any) -> Any:
    """A comma among a force's own settings, or between the digits of a number, separates no forces."""
    return [given] if isinstance(given, str) and re.search(r";|(?<![\w/-])\d+,\d", given) else given or ()


Forces = Annotated[tuple[str, ...], OneOrMore, BeforeValidator(_whole_forces)]

PROBLEMS_IN_TRIAL = 20
"""The paper's problems in one trial: few enough for their swarms to stay in the processor's cache."""

_FOR_WRITTEN_FORCES = {"archived", "by_rank", "index", "mate", "partner_a", "partner_b", "partner_c", "rank_now"}
_ON_REQUEST = {"violation", "feasible", "noise"}
"""They are constant on most problems."""
OFFERED = tuple(name for name in (*TERMINALS, *DRAWS) if name not in _FOR_WRITTEN_FORCES | _ON_REQUEST)
"""The terminals of `general`. Indices are left out, since arithmetic on them seldom means anything."""

_BYTES_PER_NODE = 40


class CommonSettings(Settings):
    preset: str
    seed: Annotated[Count, Field(ge=0, le=2**63 - 1)] = 1
    population: Population
    generations: Generations
    terminals: Annotated[tuple[Terminal, ...], OneOrMore, Some]
    constants: Annotated[tuple[float, ...], OneOrMore]
    operators: Annotated[tuple[Literal["+", "-", "*", "/", "<"], ...], OneOrMore, Some]
    parsimony: Parsimony
    """The penalty for each node."""
    max_nodes: Nodes
    max_depth: Annotated[Count, Field(ge=1, le=90)] = 17
    start_from: Forces = ()
    """Forces to put in the first population."""
    functions: Annotated[tuple[Function, ...], OneOrMore] = ()
    define: dict[str, Formula] = {}  # noqa: RUF012 - pydantic copies it
    """The user's own definitions. They serve as terminals, or as primitives if they take arguments."""

    @model_validator(mode="before")
    @classmethod
    def _own_names_need_no_listing(cls, given: Any) -> Any:
        keys = {find_name(str(key), cls.model_fields): key for key in given} if isinstance(given, Mapping) else {}
        tables = [given[keys[name]] for name in ("define", "memory") if name in keys]
        own = [name_and_parameters(str(key))[0] for table in tables if isinstance(table, Mapping) for key in table]
        for key in (keys[name] for name in ("terminals", "functions") if own and name in keys):
            if isinstance(listed := OneOrMore.func(given[key]), list | tuple):  # type: ignore[call-arg]
                given = {**given, key: [name for name in listed if name not in own]}
        return given

    def given_program(self) -> Program:
        """The user's definitions and memories, round a formula that stands for any."""
        return program_of("v", self.define, getattr(self, "memory", {}))

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        cause = f"a population of {self.population:,} with max_nodes {self.max_nodes:,}"
        require_memory(self.population * self.max_nodes * _BYTES_PER_NODE, cause)
        return self


class PaperSettings(CommonSettings):
    """Di Chio, Poli and Langdon's experiment."""

    preset: str = "paper"
    population: Population = 1000
    generations: Generations = 100
    terminals: Annotated[tuple[Terminal, ...], OneOrMore, Some] = (*PAPER_TERMINALS, "R")
    constants: Annotated[tuple[float, ...], OneOrMore] = (-1.0, -0.5, 0.5, 1.0)
    operators: Annotated[tuple[Literal["+", "-", "*", "/", "<"], ...], OneOrMore, Some] = ("+", "-", "*", "/")
    parsimony: Parsimony = 0.001
    max_nodes: Nodes = 100
    initial_levels: Annotated[Count, Field(ge=2, le=10)] = 6
    tournament: Annotated[Count, Field(ge=1, le=100)] = 2
    crossover: Share = 0.9
    mutation_per_node: Share = 0.02
    batch: Annotated[Count, Field(ge=1, le=1_000_000)] = 200
    """Offspring bred from one state of the population and scored together. 1 is the paper's exact scheme."""

    classes: Annotated[tuple[PaperClass, ...], OneOrMore, Some] = ("rastrigin",)
    dimensions: Annotated[tuple[Dimensions, ...], OneOrMore, Some] = (2,)
    spread: Annotated[float, Field(ge=0, le=1000)] = 1.0
    problems: Problems = 10
    """For each class and dimension, as are the next two."""
    validation_problems: Problems = 100
    test_problems: Problems = 1000
    redraw_every: Generations = 0

    particles: Annotated[Count, Field(ge=1, le=100_000)] = SwarmSettings.model_fields["particles"].default
    steps: Annotated[Count, Field(ge=1, le=1_000_000)] = 30
    kappa: Kappa = SwarmSettings.model_fields["kappa"].default
    speed_limit: SpeedLimit = SwarmSettings.model_fields["speed_limit"].default
    neighbourhood: Neighbourhood = "global"
    ring_width: Annotated[Count, Field(ge=1, le=100_000)] = 1

    _sized = model_validator(mode="after")(sized_by_neighbours)

    @model_validator(mode="after")
    def _terminals_fit(self) -> Self:
        for name in self.terminals:
            if name in TERMINALS and name not in SIDE_BY_SIDE:
                raise ValueError(f"the terminal '{name}' needs the preset 'general'")
        require_consistent(self.given_program(), self.swarm.is_local)
        return self

    @model_validator(mode="after")
    def _problems_fit_in_memory(self) -> Self:
        entrants = 3 * min(self.batch, self.population) * self.tournament
        require_memory(entrants * _BYTES_PER_NODE, "a batch's tournaments")
        problems = len(self.classes) * max(self.problems, self.validation_problems, self.test_problems)
        swarms = PROBLEMS_IN_TRIAL * self.particles * max(self.dimensions) * (len(SIDE_BY_SIDE) + self.max_nodes)
        require_memory(8 * swarms, f"{self.particles:,} particles in {max(self.dimensions):,} dimensions")
        require_memory(80 * problems * sum(self.dimensions), f"{problems:,} problems in each of these dimensions")
        return self

    @property
    def swarm(self) -> SwarmSettings:
        return SwarmSettings(**self.model_dump(include=set(SwarmSettings.model_fields)))


class GeneralSettings(CommonSettings, FailureHandling):
    """Forces that do not care where the origin is, raced on problems that are steadily replaced."""

    preset: str = "general"
    population: Population = 54
    generations: Generations = 80
    terminals: Annotated[tuple[Terminal, ...], OneOrMore, Some] = OFFERED
    constants: Annotated[tuple[float, ...], OneOrMore] = (0.1, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0)
    operators: Annotated[tuple[Literal["+", "-", "*", "/", "<"], ...], OneOrMore, Some] = ("+", "-", "*", "/", "<")
    functions: Annotated[tuple[Function, ...], OneOrMore] = tuple(name for name in FUNCTIONS if name != "promising")
    """`promising` costs a hundred times as much as a step without it, so a run must ask for it."""
    max_memories: Annotated[Count, Field(ge=0, le=8)] = 4
    """That breeding may add."""
    local_search: bool = True
    """Whether breeding may add descents, scans and probes."""
    swarm_generations: Annotated[Count, Field(ge=0, le=10**6)] = 15
    """A run from random programs breeds no local search before this generation."""
    memory: dict[str, MemoryEntry] = {}  # noqa: RUF012
    """The user's own memories, which serve as terminals."""
    parsimony: Parsimony = 0.0005
    max_nodes: Nodes = 120
    survivors: Annotated[Count, Field(ge=1, le=10_000)] = 6
    race: Annotated[tuple[Problems, ...], OneOrMore, Some] = (4, 12, 36, 96)
    """The problems that a candidate has met after each round of the first generation. A third go on from each."""
    offspring: Literal["bred", "tuned", "random"] = "bred"
    """`tuned` changes only constants and swarm settings, and `random` makes every candidate from nothing."""
    control: Annotated[tuple[Control, ...], OneOrMore] = ()
    """The run is repeated with each of these as its `offspring`, to show what breeding adds."""
    seeds: Annotated[Count, Field(ge=1, le=100)] = 1
    """Everything is repeated with this many seeds, from `seed` on."""
    shipped_starts: bool = True
    """Whether every shipped force that the other settings allow joins those of `start_from`."""
    tuning_rounds: Annotated[Count, Field(ge=0, le=10_000)] = 4
    validation_problems: Problems = 480
    test_problems: Problems = 480

    classes: Annotated[tuple[GeneralClass, ...], OneOrMore, BeforeValidator(_by_part), Some] = Field(
        default_factory=_training_classes
    )
    dimensions: Annotated[tuple[Dimensions, ...], OneOrMore, Some] = (5, 10, 20, 3, 7, 14, 40, 2)
    budgets_per_dimension: Annotated[tuple[PerDimension, ...], OneOrMore, Some] = (50, 100, 200, 500, 1000, 2000)
    """Each problem gets one of these at random, unless `budget` is set."""
    max_evaluations: Annotated[Count, Field(ge=0, le=10**9)] = 20_000
    """Budgets that come to more than this are passed over, since a few long solves would take all the time. 0: none."""
    noise_share: Share = 0.08
    baseline: str = DEFAULT_FORCE
    """The optimizer that the winner is compared with."""
    budget: Annotated[Count, Field(ge=0, le=10**9)] = 0
    batch_size: BatchSize = 0
    batch_sizes: Annotated[tuple[Annotated[BatchSize, Field(ge=1)], ...], OneOrMore] = ()
    rounds: Annotated[tuple[PerDimension, ...], OneOrMore] = ()
    """Each built-in problem gets one of each at random. A count of rounds then sets its budget."""
    noises: Annotated[tuple[Noise, ...], OneOrMore] = ()
    """Each gets one of these kinds of noise, and is solved as with `noisy=True`."""
    whole_shares: Annotated[tuple[Share, ...], OneOrMore] = ()
    """One of these shares of its variables are whole numbers."""
    problem: str = ""
    """`FILE.py:NAME`: train on this family instead of the classes."""
    gather: Annotated[Count, Field(ge=1, le=1000)] = 18
    """So many candidates share each call of that family's objective, if it is vectorized or a numba function."""
    learned_start: Literal["auto", "regression", "screening", "stored", "none"] = "auto"
    """The form of the start that is learned for that family. `none` evolves a force alone."""
    grow_without_start: bool = False
    """Whether a run that finds no strong start goes on with the longer settings of a force alone."""
    training_problems: Annotated[Count, Field(ge=0, le=5000)] = 0
    """The most instances that are solved to learn it; 0 for ten to every three validation problems."""
    solutions: str = ""
    """A CSV file of solutions from past work."""
    max_evals: Annotated[Count, Field(ge=0, le=10**15)] = 0
    """A cap on the calls of the objective in the whole run; 0 for none."""

    @model_validator(mode="after")
    def _few_terminals_bring_no_archive(self) -> Self:
        """Some functions read terminals of their own, which a run that restricts its terminals must ask for."""
        if "functions" not in self.model_fields_set and not {*OFFERED} <= {*self.terminals}:
            vars(self)["functions"] = tuple(name for name in self.functions if not FUNCTIONS[name].needs)
        return self

    @model_validator(mode="after")
    def _rounds_grow(self) -> Self:
        if list(self.race) != sorted(set(self.race)):
            raise ValueError(f"race must be a rising list of counts, not {list(self.race)}")
        return self

    @model_validator(mode="after")
    def _cap_is_for_one_run(self) -> Self:
        if self.max_evals and (self.control or self.seeds > 1):
            raise ValueError("max_evals caps one run, so it cannot be given with control or seeds")
        return self

    @model_validator(mode="after")
    def _given_program_is_typed(self) -> Self:
        require_consistent(program := self.given_program(), False)
        if entry := mistyped_entry(program):
            raise ValueError(
                f"{entry}: each entry of [define] and [memory] must be a position, a vector or a pure number, in its "
                "start and its update alike, so that no shift or scaling changes it. Start a length as 0.1*d, and not "
                "as 0.1."
            )
        return self


PRESETS: dict[str, type[PaperSettings] | type[GeneralSettings]] = {"paper": PaperSettings, "general": GeneralSettings}

_FOR_OWN_PROBLEMS = {
    "generations": 50,
    "race": (2, 6, 18, 48),
    "parsimony": 0.001,
    "validation_problems": 120,
    "test_problems": 120,
    "budget": 1000,
}
"""A user's objective costs far more than a compiled one, so the run is smaller."""

_WITH_A_START = {
    "generations": 12,
    "race": (2, 6, 14, 30),
    "parsimony": 0.0003,
    "tuning_rounds": 3,
}
"""Most of the gain then comes from the start, so the force gets less."""


def for_a_force_alone(settings: GeneralSettings) -> GeneralSettings:
    longer = {key: _FOR_OWN_PROBLEMS.get(key, GeneralSettings.model_fields[key].default) for key in _WITH_A_START}
    return settings.model_copy(update=longer)


_FORMAT_1 = {
    "functions": [],
    "max_memories": 0,
    "local_search": False,
    "max_evaluations": 0,
    "noise_share": 0.0,
    "baseline": "flagship",
    "learned_start": "none",
}
"""What `general` did before it had these settings."""


def migrated(stored: dict[str, Any]) -> dict[str, Any]:
    """A whole record of a `general` run's settings in format 1 or 2 goes on meaning what it meant."""
    old_keys = {"race", "survivors", "offspring", "tuning_rounds", "classes", "terminals", "budgets_per_dimension"}
    if not old_keys <= stored.keys():
        return stored
    format_1 = {} if _FORMAT_1.keys() & stored.keys() else _FORMAT_1
    return {"shipped_starts": bool(stored.get("problem"))} | stored | format_1


def evolution_settings(given: Mapping[str, Any], where: str = "") -> PaperSettings | GeneralSettings:
    known = merged({"preset": "", "problem": ""}, given)
    implied = "general" if known["problem"] or find_name("batch_size", known) else "paper"
    name = match_name(str(known["preset"] or implied), PRESETS, "preset")
    if name == "paper" and known["problem"]:
        raise InputError("the preset 'paper' measures the distance from a known optimum; use 'general' with --problem")
    changes = {key: value for key, value in known.items() if key != "problem" or value} | {"preset": name}
    for key in changes:
        others = [other for other, preset in PRESETS.items() if find_name(key, preset.model_fields)]
        if others and name not in others:
            reason = f"'{key}' is a setting of the preset '{others[0]}', and this run's is '{name}'"
            raise InputError(f"{where}: {reason}" if where else reason)
    has_start = not find_name(str(merged({"learned_start": "auto"}, given)["learned_start"]), ["none"])
    may_grow = not any(find_name(key, given) for key in _WITH_A_START)
    defaults = _FOR_OWN_PROBLEMS | (_WITH_A_START | {"grow_without_start": may_grow} if has_start else {})
    return PRESETS[name].checked(merged(defaults if known["problem"] else {}, changes), where)
