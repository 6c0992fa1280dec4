"""Evaluate a solve's points until it ends."""

import contextlib
import math
from typing import Any

from gpforce.optimize.solve.solve import Solve, Unseen
from gpforce.optimize.solve.stopping import OutOfTimeError
from gpforce.problems.evaluation import Evaluator
from gpforce.problems.replies import Replies, stacked
from pso_core.inputs.errors import InputError, RunError


def drive(solve: Solve, evaluate: Evaluator) -> None:
    """The replies that came before an exception are kept."""
    finished, has_clock = list[Any](), solve.time_limit.seconds < math.inf
    unseen = Unseen(bytearray(), [], 0)
    try:
        while not solve.is_over:
            replies = None
            if not has_clock and solve.unseen_room:
                unseen = Unseen(bytearray(), [], solve.plan.searcher.generation)
                replies = _answer_unseen(solve, evaluate, unseen, finished)
                solve.enter_unseen(unseen)
            if not len(rows := solve.ask()):
                break
            replies = replies or evaluate(solve.ledger.points.take(rows, axis=0), solve.threshold, finished)
            replies = replies or stacked(finished)
            finished.clear()
            solve.tell(rows if len(rows) == len(replies.values) else rows[: len(replies)], replies)
            if has_clock:
                solve.check_clock()
    except BaseException as error:
        solve.on_generation = None
        solve.enter_unseen(unseen)
        with contextlib.suppress(RunError, InputError):  # A full disk or unlike replies must not hide the first error.
            if places := [place for place, reply in enumerate(finished) if reply is not None]:
                solve.tell(solve.ask()[places], stacked([finished[place] for place in places]))
        if not isinstance(error, OutOfTimeError):
            raise
        solve.ending = solve.time_limit.message


def _answer_unseen(solve: Solve, evaluate: Evaluator, unseen: Unseen, finished: list[Any]) -> Replies | None:
    """Entering a short offer in the ledger takes longer than making it, so ordinary ones are entered together.

    Returns the replies to an offer that is not ordinary: they have another form, or may reach the target.
    """
    ledger, space, searcher, room = solve.ledger, solve.task.space, solve.plan.searcher, solve.unseen_room
    swarm, form, arrival, has_target = searcher.bare_swarm, ledger.form, ledger.arrival, ledger.arrival > -math.inf
    asked, width, is_plain = searcher if form else swarm, 8 * len(space), space.is_plain
    positions, kept, _ = unseen
    while 0 < (count := asked.offered) < room:
        offer, threshold = asked.ask(), max(swarm.threshold, arrival) if has_target else swarm.threshold
        positions += offer.tobytes()  # The objective may change its point.
        replies = evaluate(offer if is_plain else space.decode(offer), threshold, finished)
        listed = finished.copy() if replies is None else replies.listed()
        if form or has_target or tuple in map(type, listed):
            replies = replies or stacked(listed)
            if replies.form != form or (has_target and (replies.values < arrival).any()):
                return replies
        finished.clear()
        kept += listed
        room -= len(listed)
        if len(listed) < count:
            del positions[width * (len(listed) - count) :]
        if form and replies:
            searcher.tell(ledger.scores_of(replies), replies)
        else:
            swarm.tell(listed if replies is None else replies.values)
    return None
