"""What "better than" means, in evolution and in benchmarks alike.

One optimizer is better than another if its run ends lower than the other's, on the same instance, more often than not.
Only that order counts, so no verdict depends on an instance's scale. The estimate, its interval, the p-value and the
direction all come from the one statistic, so they cannot contradict each other.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from gpforce.stats.paired import holm, wins

LEVEL = 0.05

_TAIL = 0.025
"""Left out on each side of an interval."""


@dataclass(frozen=True)
class Chance:
    """The chance that one optimizer's run ends lower than another's, ties counting half."""

    estimate: float
    low: float
    high: float
    """The 95% interval. It is not corrected for other comparisons."""
    p: float
    """Two-sided, against an even chance."""
    units: int

    def lead(self, level: float = LEVEL) -> int:
        """1 if the first optimizer is clearly the better, -1 if it is clearly the worse, and else 0."""
        return 0 if self.p >= level else 1 if self.estimate > 0.5 else -1

    def reversed(self) -> "Chance":
        return replace(self, estimate=1 - self.estimate, low=1 - self.high, high=1 - self.low)


def chance_lower(
    first: ArrayLike, second: ArrayLike, groups: ArrayLike | None = None, tolerance: float = 0.0
) -> Chance:
    """From paired results. Pairs with the same label in `groups`, such as a problem class, count as one unit.

    Results that differ by no more than `tolerance` times their size are tied.

    >>> chance = chance_lower([1, 1, 1, 1, 1, 1, 1, 3], [2, 2, 2, 2, 2, 2, 2, 2])
    >>> chance.estimate, round(chance.p, 3), chance.lead()
    (0.875, 0.07, 0)
    """
    shares = wins(first, second, tolerance)
    if groups is not None:
        unit = np.unique(np.asarray(groups), return_inverse=True)[1]
        shares = np.bincount(unit, shares) / np.bincount(unit)
    return _chance_of(shares)


def chance_over_repeats(pairs: Sequence[tuple[ArrayLike, ArrayLike]], tolerance: float = 0.0) -> Chance:
    """For a method whose result depends on its seed. Each pair holds one seed's results, on its own instances.

    The seeds' shares of wins vary for both reasons, so Student's interval over them covers both. A few seeds may agree
    by luck, so the interval is never narrower than that of all instances pooled.
    """
    from scipy.special import stdtr, stdtrit

    first, second = (np.concatenate(side) for side in zip(*pairs, strict=True))
    pooled = chance_lower(first, second, None, tolerance)
    shares, freedom = np.array([wins(*pair, tolerance).mean() for pair in pairs]), len(pairs) - 1
    if not freedom or not (error := float(shares.std(ddof=1)) / len(pairs) ** 0.5):
        return pooled
    margin, p = (
        float(stdtrit(freedom, 1 - _TAIL)) * error,
        2 * float(stdtr(freedom, -abs(pooled.estimate - 0.5) / error)),
    )
    low, high = min(pooled.low, pooled.estimate - margin), max(pooled.high, pooled.estimate + margin)
    return replace(pooled, low=max(low, 0.0), high=min(high, 1.0), p=max(pooled.p, p))


def _chance_of(shares: np.ndarray) -> Chance:
    """The sign test, with each unit weighted by how far its share of wins is from a half.

    Unequal weights lower the effective number of units (Kish's formula). For single pairs it is the exact sign test.
    For groups it assumes that, between equal optimizers, a lead of any size is as likely as a loss of that size. A
    few groups cannot reveal a rare, total loss that cancels many small leads.
    """
    from scipy.special import betainc, betaincinv, stdtrit

    leads, units = np.round(shares - 0.5, 12), len(shares)
    weight = float(np.abs(leads).sum())
    if not weight:
        margin = (1 - _TAIL ** (1 / units)) / 2 if units else 0.5
        return Chance(0.5, 0.5 - margin, 0.5 + margin, 1.0, units)
    scale = weight / float(leads @ leads)
    won, lost = scale * float(leads[leads > 0].sum()), -scale * float(leads[leads < 0].sum())
    p = min(1.0, 2 * float(betainc(max(won, lost), min(won, lost) + 1, 0.5)))
    least = betaincinv(won, lost + 1, _TAIL) if won else 0.0  # Clopper and Pearson's interval.
    most = betaincinv(won + 1, lost, 1 - _TAIL) if lost else 1.0
    low, high = (0.5 + weight / units * (2 * float(share) - 1) for share in (least, most))
    # That interval takes the weights as given. Student's allows for their own spread, so the wider one counts.
    estimate = 0.5 + float(leads.mean())
    margin = float(stdtrit(units - 1, 1 - _TAIL) * leads.std(ddof=1)) / units**0.5 if units > 1 else 1.0
    return Chance(estimate, max(0.0, min(low, estimate - margin)), min(1.0, max(high, estimate + margin)), p, units)


def are_too_few(units: int, comparisons: int, level: float = LEVEL) -> bool:
    """Whether even winning in every unit would prove nothing, after Holm's correction."""
    return comparisons * 2 * 0.5**units >= level


def corrected(chances: Sequence[Chance]) -> list[Chance]:
    """With Holm's correction of their p-values, for comparisons that are made together."""
    return [replace(chance, p=p) for chance, p in zip(chances, holm([chance.p for chance in chances]), strict=True)]


def best_first(table: Sequence[Sequence[Chance]]) -> list[int]:
    """An order of the optimizers, where `table[i][j]` is the chance of i against j.

    Each place goes to the one whose clearest defeat by those that are left is the least clear. So nobody stands above
    an optimizer that beats it, unless defeats run in a circle.
    """

    def clearest_defeat(own: int) -> tuple[float, float]:
        row = [table[own][other] for other in left]
        return max((-chance.p, -chance.estimate) if chance.estimate < 0.5 else (-1.0, -0.5) for chance in row)

    left = sorted(range(len(table)), key=lambda own: -sum(chance.estimate for chance in table[own]))
    order = []
    while left:
        order.append(min(left, key=clearest_defeat))
        left.remove(order[-1])
    return order
