"""Turn a checkpoint of format 2 or 3 into events.

Those hold each reply beside the checksum of its point, so the points are found by replaying the search as it went
then. Where that takes another path, the values still count as trials, but only the best of them have a place.
"""

import contextlib
import functools
import itertools
import zlib
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpforce.optimize.algorithms import Auto
from gpforce.optimize.checkpoint.recorded import Event, RecordedSolve
from gpforce.optimize.request import Request
from gpforce.optimize.searchers.searcher import Batch
from gpforce.optimize.solve.ledger import keys_of
from gpforce.optimize.solve.plan import Plan, Turns
from gpforce.optimize.solve.task import Task
from gpforce.problems.replies import EqualityTolerances, Replies, Reply, stacked
from gpforce.problems.space import Space
from pso_core.optimizers.penalties import TOLERANCE

_FOR_CONSTRAINTS = "with_constraints"
_PICKED_THEN = "flagship2", "few_rounds", "many_rounds", "few_evals", "whole_numbers", "in_noise", _FOR_CONSTRAINTS
_NEAR = 1e-9
"""As a share of each range. The constrained descent now rounds otherwise, so its points are found only this closely."""
_MOST_UNCONFIRMED = 40
"""So many last points are believed, if all before them were found: they are those of a descent that was broken off."""


class _Log(NamedTuple):
    answers: list[tuple[int, Reply]]
    """The checksum of each point of `minimize`, and its reply."""
    steps: list[Any]
    """Of an `AskTell`."""
    bests: dict[int, list[float]]
    """The points that were stored whole, by their checksums."""


class _AbsoluteTolerances(EqualityTolerances):
    def learn(self, replies: Replies) -> bool:
        self.current = TOLERANCE
        return False

    def tighten(self, misses: np.ndarray, slopes: np.ndarray) -> bool:
        return False


def _reply(stored: Any) -> Reply:
    """A row held the value, the count of equalities, the inequalities and the equalities."""
    if not isinstance(stored, list):
        return float(stored)
    value, equalities, *parts = map(float, stored)
    return ((len(parts) - int(equalities), int(equalities), 0), [value, *parts]) if equalities >= 0 else np.nan


def _told(step: list[Any]) -> tuple[np.ndarray, Replies]:
    return np.array(step[1], dtype=float), stacked([*map(_reply, step[2])])


def _as_it_went(task: Task, constrained: Any) -> Task:
    """`auto` kept its first force for a whole offer. Then it might give the best points to that for constraints."""
    first_pick = task.pick(None)

    def opening(plan: Plan) -> Turns:
        given = task.first.points if task.first else np.empty((0, len(task.space)))
        plan.exact_points = dict(zip(keys_of(first := task.space.encode(given)), given, strict=True))
        size = (searcher := plan.begin(first if len(first) else None)).population_size
        owed = len(given) if task.first and task.first.is_complete else 0
        yield from plan.run(
            Batch(first) if owed > size else searcher, lambda: bool(plan.ledger.form) and plan.ledger.spent >= owed
        )
        plan.optimizer = functools.partial(constrained, follows_stated=False)
        yield from plan.run(plan.from_best(size))

    return replace(task, pick=lambda _: first_pick, opening=opening if constrained else None, is_serial=False)


def _answered(solve: RecordedSolve, log: _Log, events: list[Event]) -> int:
    """How many answers were replayed. The events get those up to the last whose point was confirmed."""
    done, confirmed, space = 0, (0, 0), solve.task.space
    while done < len(log.answers) and not solve.is_over:
        rows, replies, is_confirmed = solve.ask(), list[Reply](), False
        points = solve.ledger.points[rows]
        for point, (checksum, reply) in zip(points, log.answers[done : done + len(rows)], strict=False):
            is_exact, best = zlib.crc32(point.tobytes()) == checksum, log.bests.get(checksum)
            if best and (abs(point - best) <= _NEAR * space.scales(point)).all():
                point[:], is_exact = best, True
            elif not is_exact and (best or not solve.ledger.form):
                break
            replies.append(reply)
            is_confirmed |= is_exact
            if isinstance(reply, float) and -np.inf < reply < solve.plan.searcher.threshold:
                break
        if not replies:
            break
        solve.tell(rows[: len(replies)], stacked(replies))
        events[-1], done = events[-1]._replace(points=points[: len(replies)]), done + len(replies)
        confirmed = (done, len(events)) if is_confirmed else confirmed
    if done == len(log.answers) and done - confirmed[0] < _MOST_UNCONFIRMED < 2 * confirmed[0]:
        return done
    del events[confirmed[1] :]
    return confirmed[0]


def _stepped(solve: RecordedSolve, log: _Log, events: list[Event]) -> int:
    """How many steps were replayed. An ask whose checksum differs is confirmed if its points are then told."""
    doubted = None
    for done, (kind, count, checksum) in enumerate(log.steps):
        if kind == "tell":
            points, told = _told([kind, count, checksum])
            if log.answers and not solve.ledger.out:  # Its batch was asked for before the log had steps.
                solve.ask()
            asked = solve.ledger.points[solve.ledger.waiting()]
            is_near = abs(points[:, None] - asked) <= _NEAR * solve.task.space.scales(asked)
            if doubted and not is_near.all(axis=2).any(axis=1).all():
                del events[doubted[1] :]
                return doubted[0]
            solve.tell_any(points, told)
            doubted = doubted and (done + 1, len(events))
        elif kind == "more" and not count:
            solve.look()
        else:
            before, rows = len(events), solve.ask(count if kind == "more" else None)
            if zlib.crc32(solve.ledger.points[rows].tobytes()) != checksum:
                doubted = doubted or (done, before)
                if not solve.ledger.form:
                    del events[before:]
                    return done
    return len(log.steps)


def _replayed(task: Task, log: _Log) -> tuple[int, list[Event]]:
    """How many of the answers, and then of the steps, could be replayed; and the events that they gave."""
    events = list[Event]()
    with contextlib.closing(RecordedSolve(task)) as solve:
        solve.listeners, solve.notes_asks, solve.ledger.tolerances = [events.append], False, _AbsoluteTolerances()
        done, solve.notes_asks = _answered(solve, log, events), True
        if done < len(log.answers):
            return done, events
        if solve.ledger.form and not (log.steps or solve.is_over):
            solve.ask()  # This batch may be out, and today's search would ask for another.
        return done + _stepped(solve, log, events), events


def _read_log(entries: list[Any]) -> _Log:
    pairs = (pair for entry in entries for pair in zip(*entry.get("objective", ((), ())), strict=True))
    bests = (entry["best"]["x"] for entry in entries if "best" in entry)
    return _Log(
        [(checksum, _reply(reply)) for checksum, reply in pairs],
        [each for entry in entries for each in entry.get("events", ())],
        {zlib.crc32(np.array(x).tobytes()): x for x in bests},
    )


def converted(request: Request, heading: dict[str, Any], entries: list[Any], force: str) -> tuple[str, list[Event]]:
    """And the force that wrote it, if the method is `auto`."""
    log, then, is_auto = _read_log(entries), heading["problem"], isinstance(request.method.settings, Auto)
    budgets = [each for entry in entries for each in entry.get("budgets", ())]
    budgets = [*dict.fromkeys(budgets[-1:] + budgets[:1])]
    space = Space([*map(tuple, then["bounds"])], then["integrality"], then["log_scale"])
    done, events, length = 0, list[Event](), len(log.answers) + len(log.steps)
    forces = dict.fromkeys((force, *_PICKED_THEN)) if is_auto else [force]
    for budget, name, switches in itertools.product(budgets, forces, {False, is_auto}):
        if done < length:
            goal = replace(request.task.goal, budget=budget, batch_size=then.get("batch_size") or 0)
            task = request.changed(name, space=space, goal=goal, stall_evals=0).task
            task = _as_it_went(task, switches and request.changed(_FOR_CONSTRAINTS).task.pick(None)[1])
            if (found := _replayed(task, log))[0] > done:
                force, (done, events) = name, found
    if unplaced := log.answers[done:]:
        points = np.array([log.bests.get(checksum, [np.nan] * len(space)) for checksum, _ in unplaced])
        events.append(Event("answer", points, stacked([reply for _, reply in unplaced])))
    untold = log.steps[max(done - len(log.answers), 0) :]
    events += [Event("answer", *_told(step)) for step in untold if step[0] == "tell"]
    return force, events if done == length else [*events, Event("restart")]
