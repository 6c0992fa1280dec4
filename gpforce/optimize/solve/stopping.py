"""Reasons to end a search before its budget is spent: a stall, and the clock."""

import math
import time
from typing import Any

from gpforce.optimize.solve.ledger import Ledger
from pso_core.inputs.reals import read_number


class Stall:
    """Notices when the best value has not fallen by more than a tolerance for a number of evaluations."""

    def __init__(self, evaluations: int, tolerance: float) -> None:
        self._evaluations, self._tolerance, self._level, self._since = evaluations, tolerance, math.inf, 0

    def ending(self, ledger: Ledger) -> str:
        """To be asked after each generation. Empty until it has set in."""
        if ledger.best_score < self._level - self._tolerance:
            self._level, self._since = ledger.best_score, ledger.spent
        if ledger.spent - self._since < self._evaluations:
            return ""
        gain = f" by more than {self._tolerance:g}" if self._tolerance else ""
        return f"The best value has not fallen{gain} in {self._evaluations:,} evaluations."


class OutOfTimeError(Exception):
    """The time limit was reached in the middle of some work."""


class TimeLimit:
    def __init__(self, max_time: Any = None) -> None:
        seconds = max_time.total_seconds() if hasattr(max_time, "total_seconds") else max_time
        is_endless = seconds is None or (isinstance(seconds, float) and seconds == math.inf)
        self.seconds = math.inf if is_endless else read_number(seconds, "max_time, in seconds,", 0)
        self.start()

    def start(self, already_spent: float = 0.0) -> None:
        self._began = time.monotonic() - already_spent

    @property
    def spent(self) -> float:
        return time.monotonic() - self._began

    @property
    def is_reached(self) -> bool:
        return self.seconds < math.inf and self.spent >= self.seconds

    def check(self) -> None:
        if self.is_reached:
            raise OutOfTimeError

    @property
    def message(self) -> str:
        return f"The time limit of {self.seconds:g} s was reached."
