"""The one rule for "better than", against SciPy and by simulation."""

import numpy as np
import pytest
from scipy import stats

from gpforce.stats.comparison import best_first, chance_lower, corrected
from gpforce.stats.paired import evaluations_to_reach, median_share, wins


@pytest.mark.parametrize(("won", "lost", "tied"), [(9, 1, 0), (3, 17, 5), (6, 0, 0), (40, 40, 1)])
def test_single_pairs_get_the_exact_sign_test(won, lost, tied):
    chance = chance_lower(np.repeat([0, 2, 1], [won, lost, tied]), np.ones(won + lost + tied))
    assert chance.p == pytest.approx(stats.binomtest(won, won + lost).pvalue)
    assert chance.estimate == pytest.approx((won + tied / 2) / (won + lost + tied))


@pytest.mark.parametrize(("classes", "runs", "spread"), [(20, 1, 0), (200, 1, 0), (6, 10, 1), (12, 3, 0), (24, 9, 2)])
def test_equal_optimizers_are_called_different_at_no_more_than_the_stated_rate(classes, runs, spread):
    """Each may be far ahead on a class, in all its runs, but neither is ahead on average."""
    rng, groups = np.random.default_rng(1), np.repeat(np.arange(classes), runs)
    trials = [
        chance_lower(rng.normal(spread * rng.normal(size=classes)[groups]), rng.normal(size=len(groups)), groups)
        for _ in range(1000)
    ]
    assert np.mean([chance.lead() != 0 for chance in trials]) <= 0.05


@pytest.mark.parametrize("shares", [(0.7, 0.3, 0), (0.5, 0, 0.5), (0.95, 0.05, 0)])
def test_the_interval_covers_the_true_chance(shares):
    rng, truth = np.random.default_rng(2), shares[0] + shares[2] / 2
    trials = [chance_lower(rng.choice([0, 2, 1], 40, p=shares), np.ones(40)) for _ in range(500)]
    assert np.mean([chance.low <= truth <= chance.high for chance in trials]) >= 0.94


def test_direction_interval_and_p_agree_whatever_the_scales():
    rng, leads = np.random.default_rng(3), set()
    for _ in range(500):
        size = rng.integers(1, 80)
        first, second = np.round(rng.normal([[rng.normal()], [0]], 1, (2, size)), rng.integers(3))
        groups, scales = rng.integers(rng.integers(1, 40), size=size), 2.0 ** rng.integers(-40, 40, size)
        chance = chance_lower(first, second, groups, 1e-8)
        assert chance == chance_lower(first * scales, second * scales, groups, 1e-8)
        assert chance.lead() == (chance.low > 0.5) - (chance.high < 0.5) == -chance_lower(second, first, groups).lead()
        assert chance.low <= chance.estimate <= chance.high
        leads.add(chance.lead())
    assert leads == {-1, 0, 1}


def test_repeating_a_class_adds_no_evidence():
    first, second = np.array([0, 0, 0, 0, 2.0]), np.ones(5)
    assert chance_lower(np.tile(first, 3), np.tile(second, 3), list("abcde") * 3) == chance_lower(first, second)


def test_ties():
    first, second = [np.inf, np.nan, 1, 1 + 1e-10, 0, -np.inf], [np.inf, 1, np.inf, 1, 1e-300, 1]
    assert wins(first, second, 1e-8).tolist() == [0.5, 0, 1, 0.5, 1, 1]
    assert corrected([chance_lower([1, 1], [1, 1])])[0].p == 1


def test_nobody_stands_above_an_optimizer_that_beats_it():
    """The second has the best mean rank, but the first beats it in 60 runs of 100."""
    results = np.repeat([[0, 1, 2, 3], [3, 0, 1, 2]], [60, 40], axis=0).T
    assert stats.rankdata(results, axis=0).mean(axis=1).argmin() == 1
    assert best_first([[chance_lower(own, other) for other in results] for own in results]) == [0, 1, 2, 3]


def test_evaluations_to_reach():
    reached = [evaluations_to_reach([9, 4, 1], [10, 20, 40], value) for value in (9, 3.9, 0.5)]
    assert reached == [10, 40, np.inf]
    assert median_share(reached, 80) == 0.5
    assert median_share([10, np.inf, np.inf], 80) == np.inf
