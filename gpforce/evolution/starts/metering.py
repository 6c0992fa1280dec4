"""Count the calls of the user's objective, and refuse work that would pass the cap."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gpforce.evolution.common.scheme import Context, OutOfTimeError
from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.family_problems import FamilyProblems
from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.optimize.methods import Method
from pso_core.force import Force

_LAST_SHARE = 0.9
"""Of a time limit: where the stages of evolution end."""


@dataclass
class Meter:
    """Work counts once, whether it is done or read back from the journal, so a resumed run plans as the first did."""

    ceiling: float
    floor: float = math.inf
    """If it is below the ceiling, the evaluations between them are shared among stages as a time limit would be."""
    spent: int = 0
    start: str = ""
    """With which every force is run. Other optimizers run as they are."""
    _charged: set[tuple[object, ProblemKey]] = field(default_factory=set)

    def charge(self, costs: dict[tuple[object, ProblemKey], int], until: float) -> None:
        new = {key: cost for key, cost in costs.items() if key not in self._charged}
        limit = self.ceiling
        if self.floor < limit < math.inf and until < _LAST_SHARE:
            limit = self.floor + (limit - self.floor) * until / _LAST_SHARE
        if self.spent + sum(new.values()) > limit and any(new.values()):
            raise OutOfTimeError
        self.spent += sum(new.values())
        self._charged.update(new)


class MeteredEvaluator(Evaluator):
    problem_set: FamilyProblems

    def __init__(self, problem_set: FamilyProblems, context: Context, meter: Meter) -> None:
        super().__init__(problem_set, context)
        self.meter, self._count_solves = meter, context.count_work

    @property
    def is_limited(self) -> bool:
        return super().is_limited or self.meter.ceiling < math.inf

    def results(
        self, entrants: Sequence[Force | Method], cases: Sequence[ProblemKey], until: float = math.inf
    ) -> np.ndarray:
        methods = [
            Method.from_force(dataclasses.replace(entrant, start=self.meter.start))
            if isinstance(entrant, Force)
            else entrant
            for entrant in entrants
        ]
        budget = self.problem_set.budget
        costs = {repr(method.settings): getattr(method.settings, "evaluations", budget) for method in methods}
        self.meter.charge({(name, case): cost for name, cost in costs.items() for case in cases}, until)
        self.count_work = lambda runs: self._count_solves(runs * max(costs.values()) / budget)
        return super().results(methods, cases, until)
