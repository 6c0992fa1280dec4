"""Pick a form of start and its settings, by solving validation instances with the default force."""

import collections
import contextlib
import dataclasses
import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpforce.evolution.common.scheme import OutOfTimeError
from gpforce.evolution.general.problem_sets import ProblemKey
from gpforce.evolution.starts.learner import Learner
from gpforce.evolution.starts.metering import MeteredEvaluator
from gpforce.learned_start import shapes
from gpforce.learned_start.fitting import cautious
from gpforce.learned_start.proposing import Start
from gpforce.learned_start.text_form import SEARCHES, LearnedStart, read_start, start_text, table_text
from gpforce.optimize.methods import Method
from gpforce.problems.family import Family
from gpforce.registry.plugins import load_plugin
from pso_core.force import Force

_CHOOSING_SHARE, _ADJUSTING_SHARE = 0.68, 0.93
"""Of a time limit: when these stages must end."""
_ROUNDS = 3
_TRIES, _SPREADS = (1, 3, 6), (0.45, 2.0)
_LEAST_CASES = 4
_FEW = 5
"""Solutions for each variable."""
_SAMPLE = 30


class Recipe(NamedTuple):
    form: str
    """"none" is the default force without a start."""
    search: str = "aligned"
    spread: float = 0.5
    """Of the first swarm, in typical errors."""
    curvature: float = 0.5
    tries: int = 1
    is_cautious: bool = False
    """Then only its form counts."""


_FIRST_RECIPES = (
    Recipe("regression"),
    Recipe("screening", spread=0.25, tries=4),
    Recipe("regression", "near"),
    Recipe("stored", "near"),
    Recipe("screening", "near"),
    Recipe("none"),
    Recipe("screening", "among"),
    Recipe("stored", "among"),
)
"""The most promising come first, since a small allowance tries only those."""


def _variants(recipe: Recipe) -> list[Recipe]:
    if recipe.form == "none":
        return [recipe]
    changes = [
        *({"spread": recipe.spread * factor} for factor in _SPREADS),
        *({"search": search} for search in ("aligned", "near")),
        *({"curvature": weight} for weight in (1.0, 0.5, 0.0)),
        *({"tries": tries} for tries in _TRIES),
    ]
    return list(dict.fromkeys([recipe, *(recipe._replace(**change) for change in changes)]))  # type: ignore[arg-type]


def _start_of(learner: Learner, recipe: Recipe) -> Start:
    start, errors = form = learner.forms.get(recipe.form) or learner.forms["stored"]
    if recipe.is_cautious:
        return cautious(form)
    shape = shapes.typical_shape(errors)
    if learner.level_shape is not None:
        shape = shapes.curved(shape, learner.level_shape, recipe.curvature)
    shape *= recipe.spread
    reach = shapes.reach_of(shape, errors)
    return dataclasses.replace(start, shape=shape, reach=reach, search=recipe.search, tries=recipe.tries)


def text_of(learners: Sequence[Learner], recipe: Recipe) -> str:
    if recipe.form == "none":
        return ""
    sizes, solved = [_start_of(each, recipe) for each in learners], sum(len(each.solutions) for each in learners)
    return start_text(LearnedStart(learners[0].general, learners[0].budget, solved, sizes))


def with_flags(text: str, family: Family) -> str:
    """The start, with which variables are whole or logarithmic at each size at which the instances agree on that."""
    seen = collections.defaultdict(list)
    for variables in (family.instance(seed).variables for seed in range(_SAMPLE if text else 0)):
        flags = {"integrality": variables.whole.tolist(), "log_scale": variables.logarithmic.tolist()}
        seen[len(variables)].append(flags)
    agreed = [first for first, *rest in seen.values() if all(each == first for each in rest)]
    return text and table_text(json.loads(text) | {"variables": agreed})


def _best(texts: list[str], force: Force, evaluator: MeteredEvaluator, cases: list[ProblemKey], until: float) -> str:
    """All meet a third of the cases, and the best third meet the rest."""
    methods = [Method.from_force(dataclasses.replace(force, start=text)) for text in texts]
    racing, counts = list(range(len(texts))), [len(cases) // 3, len(cases)][len(cases) < 6 * _LEAST_CASES :]
    with contextlib.suppress(OutOfTimeError):
        for count in counts:
            results = evaluator.results([methods[at] for at in racing], cases[:count], until)
            order = np.argsort(evaluator.problem_set.errors(results).mean(axis=1), kind="stable")
            racing = [racing[at] for at in order[: max(2, math.ceil(len(racing) / 3))]]
    return texts[racing[0]]


def choose(
    learners: Sequence[Learner], wanted: str, evaluator: MeteredEvaluator, cases: list[ProblemKey], solves: float
) -> Recipe:
    """`wanted` is a form, or "auto". The first round picks the form, and later ones change one setting at a time."""
    built = {form for learner in learners for form in learner.forms}
    allowed = {wanted} if wanted in built else built | {"none"}
    recipes = [recipe for recipe in _FIRST_RECIPES if recipe.form in allowed]
    last = evaluator.meter.spent + solves * evaluator.problem_set.budget
    best = next((recipe for recipe in recipes if recipe.form != "screening"), recipes[0])
    if solves < 4 * _LEAST_CASES:
        return best._replace(is_cautious=any(len(each.solutions) < _FEW * each.dimensions for each in learners))
    for number in range(_ROUNDS):
        left = (last - evaluator.meter.spent) / evaluator.problem_set.budget
        recipes = list(dict.fromkeys([best, *recipes]))[: int(left) // (2 * _LEAST_CASES)]
        texts: dict[str, Recipe] = {}
        for recipe in recipes:
            texts.setdefault(text_of(learners, recipe), recipe)
        count = min(len(cases), int(left / max(len(texts), 1)))
        count = min(len(cases), int(1.4 * count)) if count >= 6 * _LEAST_CASES else count
        if len(texts) < 2:
            break
        general = load_plugin(learners[0].general)
        earlier, best = best, texts[_best([*texts], general, evaluator, cases[:count], _CHOOSING_SHARE)]
        if number and best == earlier:
            break
        recipes = _variants(best)
    return best


def adjusted(text: str, force: Force, evaluator: MeteredEvaluator, cases: list[ProblemKey]) -> str:
    """The start with at most one setting changed, to suit a force that was evolved after it was chosen."""
    learned = read_start(text)

    def changed(factor: float = 1.0, **changes: Any) -> str:
        sizes = [
            dataclasses.replace(size, shape=size.shape * factor, reach=size.reach / min(factor, 1), **changes)
            for size in learned.sizes
        ]
        return start_text(learned._replace(sizes=sizes))

    first = learned.sizes[0]
    texts = [changed(search=search) for search in SEARCHES if search != first.search]
    texts += [changed(tries=tries) for tries in _TRIES if tries != first.tries]
    return _best([text, *map(changed, _SPREADS), *texts], force, evaluator, cases, _ADJUSTING_SHARE)
