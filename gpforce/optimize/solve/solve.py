"""The one loop of a search: who gets the next slots, and when to stop. Whoever evaluates asks it, and tells it.

The searcher's own points go first. In rounds, or when points are asked for in any order, the slots that it leaves get
fillers. It goes on without values that are long overdue, which count as worst for it, and still count when they come.
"""

import collections
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpforce.optimize.solve.fillers import Fillers
from gpforce.optimize.solve.ledger import LOST, TOLD, Ledger
from gpforce.optimize.solve.offers import Offer, Offers
from gpforce.optimize.solve.plan import Plan
from gpforce.optimize.solve.stopping import Stall, TimeLimit
from gpforce.optimize.solve.task import Task
from gpforce.optimize.solve.turns import turns
from gpforce.problems.replies import Replies, Reply, has_residuals, stacked
from gpforce.support.seeds import seed_for

_MOST_ATTEMPTS = 60
"""To find fillers that are new and feasible."""
_RECENT_DELAYS = 100
_NO_ROWS = np.empty(0, int)


class Unseen(NamedTuple):
    """Trials whose values the searcher has been told, and the ledger not yet."""

    positions: bytearray
    replies: list[Reply]
    generation: int
    """The searcher's, before the first of them."""


class Solve:
    def __init__(self, task: Task) -> None:
        self.task, self.ledger = task, Ledger(task.space, task.goal, bool(task.constraints))
        self.time_limit = limit = TimeLimit()
        self.plan = Plan(task, self.ledger, limit.check)
        self._offers = Offers(self.ledger, self.plan, task.seed)
        self.generations, self.ending = 0, ""
        """The second says why the search stopped before its budget was spent."""
        self.on_generation: Callable[[], None] | None = None
        self.batch = _NO_ROWS
        """The rows that `ask` gives until they are told."""
        self._fillers: Fillers | None = None
        self._delays = collections.deque([1], maxlen=_RECENT_DELAYS)
        """Of the latest points: how many values were told between their asking and their telling."""
        self._stall = Stall(task.stall_evals, task.stall_tol) if task.stall_evals else None
        self._grid_size = np.inf if task.goal.is_noisy else task.space.count_of_points
        self._is_stuck = self._has_asked = self.is_stale = False
        """The last says that a new searcher must begin from the trials."""
        self.start_over()
        if task.goal.batch_size and task.spare_slots == "filled":
            self.fill_slots()

    def start_over(self) -> None:
        """A new searcher begins from the ledger's trials, and with other draws for each count of those."""
        size, self.is_stale, self._form = self.ledger.size, False, self.ledger.form
        self.plan.start_over(seed_for(self.task.seed, "trials", size) if size else self.task.seed)
        has_history = size > min(self.ledger.calls, 1) or bool(size and self.task.opening)
        self._offers.skips_repeats |= has_history and not self.task.goal.is_noisy
        self._fillers = self._fillers and Fillers(self.ledger, self.plan.feasibility, self.plan.seed)
        self._offer: Offer | None = None
        self._turns = turns(self.plan)
        self.plan.searcher = next(self._turns, None)

    def fill_slots(self) -> None:
        """From now on points may be asked for in any number, and told in any order."""
        if not self._fillers:
            self._fillers = Fillers(self.ledger, self.plan.feasibility, self.plan.seed)
            self._offers.skips_repeats = not self.task.goal.is_noisy

    @property
    def is_finished(self) -> bool:
        """Whether the budget is spent, the target reached, or every point of a grid tried."""
        ledger = self.ledger
        return not ledger.remaining or ledger.size - ledger.out - ledger.outside >= self._grid_size

    @property
    def is_over(self) -> bool:
        """Whether `ask` has no more points. Some that were asked for by their count may still be out."""
        ledger = self.ledger
        if self.ending or self.is_finished:
            return True
        has_more = not self._is_stuck if self._fillers else self.plan.searcher is not None or self.is_stale
        return not ((has_more and ledger.remaining > ledger.out) or len(ledger.waiting(self.batch)))

    @property
    def has_points(self) -> bool:
        """Whether some are ready to be handed out."""
        return bool(self._offer and self._offer.queue and not self.is_stale)

    @property
    def threshold(self) -> float:
        """No value of the batch is needed after the first finite one below this."""
        own = self.plan.searcher.threshold if self._offer else -np.inf
        return own if own > self.ledger.arrival else self.ledger.arrival

    def check_clock(self) -> None:
        if self.time_limit.is_reached and not self.is_over:
            self.ending = self.time_limit.message

    def ask(self, count: int | None = None) -> np.ndarray:
        """The ledger's rows of `count` new trials, or of fewer only where there are no more.

        Without a count these are a batch, and stay the same until they are told: a round, or the searcher's offer.
        """
        if count is not None:
            self.fill_slots()
            return self._filled(count)
        self.batch = self.ledger.waiting(self.batch) if self.ledger.out else _NO_ROWS
        if not len(self.batch):
            self.batch = self._filled(self.task.goal.batch_size or None) if self._fillers else self._in_order()
        return self.batch

    def _in_order(self) -> np.ndarray:
        while offer := self.advance():
            # One point shows what the objective returns, which may call for another optimizer.
            count = 1 if self.task.is_serial and not self._has_asked else len(offer.queue)
            if len(rows := self._offers.hand_out(offer, count)):
                self._has_asked = True
                return rows
        return _NO_ROWS

    def _filled(self, count: int | None) -> np.ndarray:
        offer = self.advance(count or 0)
        wanted = count if count is not None else len(offer.queue) if offer else 1
        rows = self._of_this_stage(wanted)
        while len(rows) < wanted and self._may_leave_stage():
            self.advance(wanted - len(rows))
            rows = np.concatenate([rows, self._of_this_stage(wanted - len(rows))])
        self._is_stuck, self._has_asked = bool(wanted) and not len(rows), self._has_asked or bool(len(rows))
        return rows

    def _may_leave_stage(self) -> bool:
        """Once all its points are out, the next stage begins from the values so far, so that no worker waits."""
        has_more = self.plan.searcher and self.ledger.remaining > self.ledger.out and not self.ending
        return has_more and not self.plan.remaining and self.ledger.spent > 0

    def _of_this_stage(self, count: int) -> np.ndarray:
        assert self._fillers
        most = 0 if self.ending or self.is_finished else min(count, self.plan.remaining)
        rows = self._offers.hand_out(self._offer, most) if self._offer else _NO_ROWS
        for attempt in range(_MOST_ATTEMPTS):
            if (lacking := most - len(rows)) <= 0:
                break
            rows = np.concatenate([rows, self._offers.hand_out(self._fillers.offer(lacking, attempt), lacking)])
        return rows

    def advance(self, count: int = 0) -> Offer | None:
        """Go on to an offer that has points to hand out, unless values are awaited. `count` more are wanted."""
        plan = self.plan
        if self.is_stale:
            self.start_over()
        while plan.searcher and not self.ending:
            if self._offer is None:
                self._offer = self._offers.next()
            if self._offer.queue and plan.remaining:
                return self._offer
            if self.ledger.out and self._is_awaited(self._offer, count):
                break
            self._go_on(self._offer)
            self.check_clock()
        return None

    def _is_awaited(self, offer: Offer, count: int) -> bool:
        """Someone who asks for far more points than are missing has moved on to the next round."""
        if not self.plan.remaining:
            return not (count and self._may_leave_stage())
        ledger, rows = self.ledger, np.unique(self._offers.rows_of(offer))
        missing = ledger.waiting(rows)
        if not len(missing) or (count > 4 * len(missing) and 4 * len(missing) <= len(rows)):
            return False
        return ledger.calls - ledger.calls_before[missing].max() <= 2 * max(self._delays)

    def _go_on(self, offer: Offer) -> None:
        """Tell the searcher the offer's scores. One that is still not known counts as worst."""
        ledger, plan, searcher, self._offer = self.ledger, self.plan, self.plan.searcher, None
        rows, generation = self._offers.rows_of(offer), searcher.generation
        if ledger.out:
            ledger.statuses[ledger.waiting(rows)] = LOST
        plan.repeats = 0 if offer.is_new else plan.repeats + len(rows)
        searcher.tell(ledger.scores[rows], ledger.replies_for_searchers(rows))
        if ledger.form and ledger.form[1] and ledger.doubt_equalities():
            self.is_stale = True
        self._next_turn(rows)
        if not self._fillers and (searcher.generation != generation or not (searcher.offered and plan.searcher)):
            self._end_generation()

    def _next_turn(self, rows: np.ndarray) -> None:
        ledger, plan = self.ledger, self.plan
        plan.latest_rows = rows
        if ledger.size > ledger.most_rows:
            with ledger.transaction():
                moved = ledger.drop_worst()
            self.batch, plan.latest_rows, plan.free_rows = ledger.waiting(moved[self.batch]), moved[rows], {}
        plan.searcher = None if self.is_finished else next(self._turns, None)

    @property
    def unseen_room(self) -> int:
        """How many values the searcher may take before the ledger has them: 0 if it is watched, or offers altered."""
        ledger, plan = self.ledger, self.plan
        if self._fillers or self._offer or self.is_stale or ledger.out or ledger.calls == ledger.failures:
            return 0
        # The tolerance of an equality follows the trials, and an immediate update would wait for each verdict.
        needs_ledger = ledger.form and (ledger.form[1] or not ledger.form[0] or not self.task.in_batches)
        is_watched = self.on_generation or self._stall or plan.is_watched or self.task.goal.batch_size
        is_unseen = plan.searcher.bare_swarm and not (needs_ledger or is_watched or self._offers.may_alter)
        return min(plan.remaining, ledger.most_rows // 50) if is_unseen else 0

    def enter_unseen(self, unseen: Unseen) -> None:
        """It is emptied, unless Ctrl-C comes first."""
        if unseen.replies:
            with self.ledger.transaction():
                positions = np.frombuffer(bytes(unseen.positions)).reshape(-1, len(self.task.space))
                positions = positions[: len(unseen.replies)]
                rows = self.ledger.open(self.task.space.decode(positions), positions)
                self.ledger.record(rows, stacked(unseen.replies))
                unseen.replies.clear()
            self.generations += self.plan.searcher.generation - unseen.generation
            self._next_turn(rows)

    def _end_generation(self) -> None:
        self.generations += 1
        if not self._stall and self.task.fit_stall_evals and has_residuals(self.ledger.form):
            self._stall = Stall(self.task.fit_stall_evals, 0.0)
        if self._stall and not self.ending and self.plan.begun and self.plan.begun[-1].is_settled:
            self.ending = self._stall.ending(self.ledger)
        if self.on_generation:
            self.on_generation()

    def tell(self, rows: np.ndarray, replies: Replies) -> None:
        """The replies to some rows of the batch. After one below `threshold`, the others may be withdrawn."""
        ledger, offer = self.ledger, self._offer
        ledger.record(rows, replies)
        if self._fillers or not offer or offer.rows is not rows:
            self._pass_on(rows, ends_generation=not len(ledger.waiting(self.batch)))
        elif ledger.form == self._form and not self.task.goal.batch_size:  # The usual case: a whole offer, in order.
            self._go_on(offer)
        else:
            self._pass_on(rows, ends_generation=True)

    def _pass_on(self, rows: np.ndarray, ends_generation: bool, news: np.ndarray = _NO_ROWS) -> None:
        """The `rows` were asked for, and `news` are results from elsewhere and retries."""
        ledger, offer, searcher, self._is_stuck = self.ledger, self._offer, self.plan.searcher, False
        if self._fillers:
            self._fillers.note(np.concatenate([rows, news]) if len(news) else rows)
            self._delays.extend(
                (np.arange(ledger.calls - len(rows), ledger.calls) - ledger.calls_before[rows]).tolist()
            )
        self.is_stale |= bool(len(news)) and not self._has_asked
        if ledger.form != self._form:
            self._form = ledger.form
            self.is_stale |= self.task.pick(ledger.form)[0] != self.plan.name or bool(ledger.is_bare.any())
            if self.task.goal.batch_size and self.task.spare_slots == "own":
                self.fill_slots()
        if searcher and not self.is_stale:
            own = {*offer.rows.tolist()} if offer and offer.rows is not None else ()
            if others := [row for row in (*rows.tolist(), *news[news == ledger.best].tolist()) if row not in own]:
                searcher.absorb(ledger.positions[others], ledger.scores[others], ledger.replies_for_searchers(others))
            if offer and not self._fillers:
                self._trim(offer, rows)
            if offer and (self.is_finished or not (offer.queue or ledger.out)):
                self._go_on(offer)
        if self._fillers and (ends_generation or self.is_finished):
            self._end_generation()

    def _trim(self, offer: Offer, rows: np.ndarray) -> None:
        """Without fillers: withdraw the points after a new leader, and charge for a round's empty slots."""
        ledger, searcher = self.ledger, self.plan.searcher
        if ledger.out and ledger.scores[rows[-1]] < searcher.threshold and rows[-1] + ledger.out == ledger.size - 1:
            offer.rows = offer.rows[: -ledger.out]
            ledger.withdraw(ledger.out)
            self.batch = _NO_ROWS
        if idle := min(-len(rows) % (self.task.goal.batch_size or 1), ledger.remaining):
            ledger.spent += idle
            searcher.absorb(ledger.positions[[rows[0]] * idle], np.full(idle, np.inf))

    def tell_matched(self, rows: np.ndarray, news: np.ndarray) -> None:
        """Trials that are already in the ledger: those that were out, and others that cost nothing."""
        self._pass_on(rows[self.ledger.statuses[rows] == TOLD], bool(self._has_asked), news)

    @property
    def measured_rows(self) -> np.ndarray | None:
        """Under noise: those of the fresh evaluations at the estimate, once they have begun."""
        if not self.plan.is_measuring:
            return None
        return self._offer.rows if self._offer else self.plan.latest_rows

    def close(self) -> None:
        """End a library's thread now. The result stays."""
        self.plan.close()
