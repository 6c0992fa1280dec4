"""`gpforce.OptunaSampler`. The study is the truth, and the solve here is a cache of it."""

import collections
import threading
from typing import Any

import numpy as np

from gpforce.optimize.checkpoint.recorded import Event, RecordedSolve, restored
from gpforce.optimize.request import Request
from gpforce.optimize.solve.ledger import KNOWN
from gpforce.optimize.solve.task import read_seed
from gpforce.problems.named_space import NamedSpace
from gpforce.problems.replies import Replies
from gpforce.problems.space import Space
from gpforce.problems.variables import Choice, Integer, Real
from gpforce.registry.forces import AUTO
from gpforce.support.seeds import rng_for, seed_for

try:
    from optuna.distributions import CategoricalDistribution, IntDistribution
    from optuna.samplers import BaseSampler, RandomSampler
    from optuna.study import Study, StudyDirection
    from optuna.trial import FrozenTrial, TrialState
except ModuleNotFoundError:
    raise ImportError("OptunaSampler needs the extra 'optuna'. In a checkout: pip install '.[optuna]'") from None

_MOST_REPEATS = 20
_NOTE = "gpforce"
"""Of a trial: its solve's first trial and seed, and its whole point, with the parameters that it did not use."""


def _variable(distribution: Any) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return Choice(dict.fromkeys(map(repr, distribution.choices)))
    kind: Any = Integer if isinstance(distribution, IntDistribution) else Real
    return kind(distribution.low, distribution.high, distribution.log, distribution.step)


def _answer(study: Study, trial: FrozenTrial, space: Space) -> Event:
    """A parameter that the trial lacks did not matter to it, so any value will do."""
    asked = trial.system_attrs.get(_NOTE, {}).get("point", {})
    drawn = space.decode(rng_for(trial.number).uniform(space.search_low, space.search_high, (1, len(space))))
    values = space.presented(space.nearest(np.array([[*map(asked.get, space.names, drawn[0])]])))[0]
    for name, is_choice in zip(space.names, space.choices, strict=True):
        if name in trial.params:
            values[name] = repr(trial.params[name]) if is_choice else trial.params[name]
    sign = -1.0 if study.direction == StudyDirection.MAXIMIZE else 1.0
    value = sign * trial.values[0] if trial.state == TrialState.COMPLETE else np.nan
    return Event("answer", space.read_points([values], "the study", is_lenient=True), Replies(np.array([value])))


def _params(points: np.ndarray, space: Space, search_space: dict[str, Any]) -> dict[str, Any]:
    params = space.presented(points)[0]
    for name in np.compress(space.choices, space.names).tolist():
        params[name] = next(each for each in search_space[name].choices if repr(each) == params[name])
    return params


class OptunaSampler(BaseSampler):
    """A sampler for Optuna that runs any optimizer of gpforce. Failed and pruned trials count as worst.

    Parameters
    ----------
    max_evals
        The trials that the study will have in all, which the optimizer plans by. Beyond them, it doubles this.
    seed
        For a study that can be repeated. Processes that share a study may have the same one.
    method
        As in `minimize`: "auto", a name, a formula, a run folder, or the result of `evolve`.
    batch_size
        The number of trials that run at once in this process.

    Examples
    --------
    >>> import optuna
    >>> study = optuna.create_study(sampler=OptunaSampler(max_evals=60, seed=1))
    >>> study.optimize(lambda trial: abs(trial.suggest_int("n", 0, 20) - 7), n_trials=60)
    >>> study.best_params
    {'n': 7}
    """

    def __init__(
        self, max_evals: int = 100, seed: int | None = None, method: Any = AUTO, batch_size: int | None = None
    ) -> None:
        self._given = {"max_evals": max_evals, "method": method, "batch_size": batch_size, "rng": read_seed(seed)}
        self._budget = self._request(Space([(0, 1)])).task.goal.budget  # Refuses a bad argument now.
        self.__setstate__({})

    def __getstate__(self) -> dict[str, Any]:
        return {"_given": self._given, "_budget": self._budget}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._lock, self._searched = threading.Lock(), tuple[Any, ...]()

    def _request(self, space: Space, **changes: Any) -> Request:
        given = self._given | {"stall_tol": 0.0, "in_batches": True} | changes
        return Request.read(space, (), collections.defaultdict(lambda: None, given), {})

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, Any]:
        """Every parameter that any trial has had, with its latest range."""
        trials = (each for each in study.get_trials(deepcopy=False) if each.state.is_finished())
        latest = {name: distribution for each in trials for name, distribution in each.distributions.items()}
        return {name: latest[name] for name in sorted(latest) if not latest[name].single()}

    def sample_independent(self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: Any) -> Any:
        """A parameter that no trial has had yet is drawn at random."""
        self._raise_error_if_multi_objective(study)
        sampler = RandomSampler(seed_for(self._given["rng"], trial.number, param_name) % 2**32)
        return sampler.sample_independent(study, trial, param_name, param_distribution)

    def sample_relative(self, study: Study, trial: FrozenTrial, search_space: dict[str, Any]) -> dict[str, Any]:
        """The solve's next point. Once a grid has no new one, points are drawn at random."""
        self._raise_error_if_multi_objective(study)
        if not search_space:
            return {}
        with self._lock:
            trials = [each for each in study.get_trials(deepcopy=False) if each.number != trial.number]
            budget = self._budget * 2 ** (trial.number // self._budget).bit_length()
            if self._searched != (searched := (study.study_name, search_space, budget)):
                space: Space = NamedSpace({name: _variable(each) for name, each in search_space.items()})
                self._begin(study, trials, space, budget, trial.number)
                self._searched = searched
            space = self._solve.task.space
            for each in trials:
                if each.number not in self._told and each.state.is_finished():
                    self._tell(_answer(study, each, space), each.number)
            if not len(points := self._new_point(study, trials, search_space)):
                return {name: self.sample_independent(study, trial, name, each) for name, each in search_space.items()}
            self._asked.add(trial.number)
            note = self._origin | {"point": dict(zip(space.names, points[0].tolist(), strict=True))}
        study._storage.set_trial_system_attr(trial._trial_id, _NOTE, note)
        return _params(points, space, search_space)

    def _new_point(self, study: Study, trials: list[FrozenTrial], search_space: dict[str, Any]) -> np.ndarray:
        """One that differs from a finished trial only in parameters which that did not use gets its value for free."""
        solve, space = self._solve, self._solve.task.space
        complete = [each for each in trials if each.state == TrialState.COMPLETE and each.params]
        for _ in range(_MOST_REPEATS):
            if not len(rows := solve.ask(1)):
                break
            params = _params(solve.ledger.points[rows], space, search_space).items()
            if not (twin := next((each for each in complete if each.params.items() <= params), None)):
                return solve.ledger.points[rows]
            solve.ledger.record(rows, _answer(study, twin, space).replies, KNOWN)
            solve.tell_matched(rows, rows[:0])
        return np.empty(0)

    def _tell(self, answer: Event, number: int) -> None:
        if number not in self._asked:  # Another process's trial spends the budget too.
            self._solve.enter(Event("ask", answer.points))
        self._solve.tell_any(answer.points, answer.replies)
        self._told.add(number)

    def _begin(self, study: Study, trials: list[FrozenTrial], space: Space, budget: int, number: int) -> None:
        """Replay the study's last solve, unless that fails or another process is running it. Otherwise start one."""
        answers = {each.number: _answer(study, each, space) for each in trials if each.state.is_finished()}
        origins = [{"first": number, "seed": seed_for(self._given["rng"], number)}]
        if (last := trials[-1].system_attrs.get(_NOTE) if trials else None) and all(
            each.number in answers for each in trials if each.number >= last["first"]
        ):
            origins.insert(0, {"first": last["first"], "seed": last["seed"]})
        for origin in origins:
            events = [*(answer for at, answer in answers.items() if at < origin["first"]), Event("restart")]
            for answer in (answer for at, answer in answers.items() if at >= origin["first"]):
                events += [Event("ask", answer.points, how_many=1), answer._replace(kind="tell")]
            solve, has_restarted = restored(self._request(space, max_evals=budget, rng=origin["seed"]).task, events)
            if not has_restarted:
                break
        self._solve: RecordedSolve = solve
        self._origin, self._told, self._asked = origin, set(answers), set[int]()
