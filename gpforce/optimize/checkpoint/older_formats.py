"""Turn a checkpoint of format 2 or 3 into events.

Those hold each reply beside the checksum of its point, so the points are found by replaying the search. Where that
takes another path, the values still count as trials, but only the best of them have a place.
"""

import contextlib
import itertools
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from gpforce.optimize.algorithms import Auto
from gpforce.optimize.checkpoint.recorded import Event, RecordedSolve
from gpforce.optimize.request import Request
from gpforce.optimize.solve.task import Task
from gpforce.problems.replies import Replies, Reply, stacked
from gpforce.problems.space import Space

_PICKED_THEN = "flagship2", "few_rounds", "many_rounds", "few_evals", "whole_numbers", "in_noise", "with_constraints"


def _reply(stored: Any) -> Reply:
    """A row held the value, the count of equalities, the inequalities and the equalities."""
    if not isinstance(stored, list):
        return float(stored)
    value, equalities, *parts = map(float, stored)
    return ((len(parts) - int(equalities), int(equalities), 0), [value, *parts]) if equalities >= 0 else np.nan


def _told(step: list[Any]) -> tuple[np.ndarray, Replies]:
    return np.array(step[1], dtype=float), stacked([*map(_reply, step[2])])


def _replayed(task: Task, answers: list[tuple[int, Reply]], steps: list[Any]) -> tuple[int, list[Event]]:
    """How many of the answers, and then of the steps, could be replayed; and the events that they gave."""
    done, events = 0, list[Event]()
    with contextlib.closing(RecordedSolve(task)) as solve:
        solve.listeners, solve.notes_asks = [events.append], False
        while done < len(answers) and not solve.is_over:
            rows, replies = solve.ask(), list[Reply]()
            for point, (checksum, reply) in zip(solve.ledger.points[rows], answers[done:][: len(rows)], strict=False):
                if zlib.crc32(point.tobytes()) != checksum:
                    break
                replies.append(reply)
                if isinstance(reply, float) and -np.inf < reply < solve.plan.searcher.threshold:
                    break
            if not replies:
                return done, events
            solve.tell(rows[: len(replies)], stacked(replies))
            done += len(replies)
        solve.notes_asks = True
        for kind, count, checksum in steps if done == len(answers) else ():
            if kind == "tell":
                points, told = _told([kind, count, checksum])
                if len(solve.ledger.waiting()) == 0 < len(answers):  # Its batch was asked for before the log had steps.
                    solve.ask()
                solve.tell_any(points, told)
            elif kind == "more" and not count:
                solve.look()
            elif zlib.crc32(solve.ledger.points[solve.ask(count if kind == "more" else None)].tobytes()) != checksum:
                return done, events[:-1]
            done += 1
    return done, events


def converted(request: Request, heading: dict[str, Any], entries: list[Any], force: str) -> tuple[str, list[Event]]:
    """And the force that wrote it, if the method is `auto`."""
    pairs = (pair for entry in entries for pair in zip(*entry.get("objective", ((), ())), strict=True))
    answers, steps = (
        [(checksum, _reply(reply)) for checksum, reply in pairs],
        [each for entry in entries for each in entry.get("events", ())],
    )
    then, budgets = heading["problem"], [each for entry in entries for each in entry.get("budgets", ())]
    space = Space([*map(tuple, then["bounds"])], then["integrality"], then["log_scale"])
    done, events = 0, list[Event]()
    forces = dict.fromkeys((force, *_PICKED_THEN)) if isinstance(request.method.settings, Auto) else [force]
    for budget, name in itertools.product(dict.fromkeys(budgets[-1:] + budgets[:1]), forces):
        if done < len(answers) + len(steps):
            goal = replace(request.task.goal, budget=budget, batch_size=then.get("batch_size") or 0)
            if (found := _replayed(request.changed(name, space=space, goal=goal, stall_evals=0).task, answers, steps))[
                0
            ] > done:
                force, (done, events) = name, found
    if done == len(answers) + len(steps):
        return force, events
    bests = {
        zlib.crc32(np.array(entry["best"]["x"]).tobytes()): entry["best"]["x"] for entry in entries if "best" in entry
    }
    if unplaced := answers[done:]:
        points = np.array([bests.get(checksum, [np.nan] * len(space)) for checksum, _ in unplaced])
        events.append(Event("answer", points, stacked([reply for _, reply in unplaced])))
    events += [Event("answer", *_told(step)) for step in steps[max(done - len(answers), 0) :] if step[0] == "tell"]
    return force, [*events, Event("restart")]
