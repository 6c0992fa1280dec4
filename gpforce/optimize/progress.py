"""Show how far a search has come."""

import contextlib
import time
from collections.abc import Callable, Iterator

from gpforce.optimize.solve.solve import Solve
from gpforce.support.console import progress_bar

_SECONDS_BETWEEN_UPDATES = 0.1


@contextlib.contextmanager
def showing_progress() -> Iterator[Callable[[Solve], None]]:
    """The bar follows the budget or the clock, whichever is nearer its end."""
    shown_at, is_finished = -float("inf"), False

    def show(solve: Solve) -> None:
        nonlocal shown_at, is_finished
        if not is_finished and (solve.is_over or time.monotonic() - shown_at >= _SECONDS_BETWEEN_UPDATES):
            shown_at, is_finished, ledger, clock = time.monotonic(), solve.is_over, solve.ledger, solve.time_limit
            share = max(ledger.spent / ledger.budget, clock.spent / max(clock.seconds, 1e-9))
            bar.update(
                1.0 if is_finished else min(share, 0.999), f"{ledger.spent:,} points, best {ledger.best_value:.6g}"
            )

    with progress_bar(1.0, "Minimising") as bar:
        yield show
