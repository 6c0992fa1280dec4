"""What an exported `minimize` does: it reads its arguments, and runs the library's own solve round a NumPy searcher."""

import functools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from gpforce.learned_start.proposing import start_from_table
from gpforce.learned_start.searching import family_flags
from gpforce.optimize.searchers.learned_start import StartedSearcher
from gpforce.optimize.searchers.searcher import Begin
from gpforce.optimize.solve.auto_rule import FOLLOW_STATED, picked_force
from gpforce.optimize.solve.known import read_known
from gpforce.optimize.solve.loop import drive
from gpforce.optimize.solve.matching import tell_points
from gpforce.optimize.solve.result import attach_result, result_of
from gpforce.optimize.solve.solve import Solve
from gpforce.optimize.solve.task import FirstPoints, Task, read_goal, read_guess, read_seed
from gpforce.problems.constraints import read_constraints
from gpforce.problems.evaluation import read_reply
from gpforce.problems.replies import Form
from gpforce.problems.space import Space


@dataclass(frozen=True)
class Result:
    """The best point, its value, and the counts of evaluations and of steps. Named as in SciPy."""

    x: Any
    fun: float
    nfev: int
    nit: int
    success: bool
    message: str
    maxcv: float = 0.0
    fun_error: float | None = None
    method: str = ""
    trials: Any = field(default=None, repr=False, compare=False)


def _result(**given: Any) -> Result:
    return Result(**{each.name: given[each.name] for each in fields(Result) if each.name in given})


@functools.cache
def _read_start(text: str) -> tuple[list[Any], list[Any]]:
    table = json.loads(text)
    return [*map(start_from_table, table["sizes"])], table.get("variables", [])


def with_start(text: str, swarms: Sequence[Begin], space: Space) -> tuple[Begin, Space, str]:
    """The searcher, the variables as the start's family has them, and why the start is not used, if it is not."""
    starts, known = _read_start(text)
    *flags, refusal = family_flags(known, space.low, *space.stated)
    begin: Begin = functools.partial(StartedSearcher, starts, swarms[0], swarms[-1])
    return swarms[-1] if refusal else begin, space.with_flags(*flags), refusal


def run_solve(begin: Any, space: Space, remark: str, given: Mapping[str, Any]) -> Result:
    """`begin` may be a table of searchers by name, from which `auto`'s rule picks. `given` has the arguments."""
    goal = read_goal(space, given["max_evals"], given["batch_size"], given["noisy"])
    constraints = read_constraints(given["constraints"], space, False)

    def pick(form: Form) -> tuple[str, Begin]:
        if not isinstance(begin, dict):
            return "", begin
        name = picked_force(space, goal, bool(constraints), form)
        return name, functools.partial(begin[name], follows_stated=name in FOLLOW_STATED)

    def evaluate(points: np.ndarray, _: float, finished: list[Any]) -> None:
        finished.extend(map(read_reply, given["workers"](given["fun"], space.presented(points))))
        if len(finished) != len(points):
            cause = "Either workers is not like map, or the objective raised StopIteration."
            raise RuntimeError(f"{len(points)} points gave {len(finished)} values. {cause}")

    first = None if given["x0"] is None else FirstPoints(read_guess(given["x0"], space), is_guess=True)
    task = Task(space, constraints, goal, read_seed(given["rng"]), pick, first, remark=remark)
    solve = Solve(replace(task, is_serial=isinstance(begin, dict) and given["workers"] is map))
    if given["known"] is not None:
        tell_points(solve, *read_known(given["known"], space))
    try:
        drive(solve, evaluate)
    except BaseException as error:
        attach_result(error, solve, _result)
        raise
    return _result(**result_of(solve))
