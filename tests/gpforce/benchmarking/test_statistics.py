import json

import numpy as np
import pytest
from scipy import stats

from gpforce import InputError
from gpforce.benchmarking.analysis.analysis import Analysis
from gpforce.benchmarking.analysis.significance import normality
from gpforce.benchmarking.execution.records import ResultRow
from gpforce.benchmarking.study.settings import Study
from gpforce.stats.paired import holm
from gpforce.storage.named_table import read_table


def analysis_of(values, sizes=(2,)):
    """By [optimizer, problem, run]."""
    runs = [
        ResultRow("abcd"[optimizer], f"f{problem}", size, run + 1, 100, float(value))
        for size in sizes
        for (optimizer, problem, run), value in np.ndenumerate(values)
    ]
    return Analysis(Study(optimizers=()), runs)


def test_holm_on_a_worked_example():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_one_problems_figures_are_scipys():
    a, b, c = values = np.random.default_rng(0).normal([[0], [1], [0.3]], [[1], [2], [1]], (3, 25))
    _, second, third = analysis_of(values[:, None]).summaries
    plain_p = [stats.binomtest(int(np.sum(one < other)), 25).pvalue for one, other in ((a, b), (a, c), (b, c))]
    assert (second.against, second.p_holm, third.p_holm) == ("a", *map(pytest.approx, holm(plain_p)[:2]))
    assert second.effect == pytest.approx(np.mean(a < b))
    assert second.effect_low < second.effect < second.effect_high
    assert (second.t, second.t_p) == pytest.approx(stats.ttest_ind(b, a, equal_var=False))
    assert second.shapiro_wilk_p == pytest.approx(stats.shapiro(b).pvalue)
    assert second.kruskal_wallis_p == pytest.approx(stats.kruskal(a, b, c).pvalue)
    assert (second.median, second.deviation) == pytest.approx((np.median(b), b.std(ddof=1)))
    interval = stats.tukey_hsd(*stats.rankdata(values).reshape(3, -1)).confidence_interval()
    assert (second.tukey_low, second.tukey_high) == pytest.approx((interval.low[1, 0], interval.high[1, 0]))


def test_ranks_across_problems_are_friedmans_whatever_their_scale():
    values = np.random.default_rng(0).normal([[[0]], [[2]], [[3]]], 1, (3, 12, 1)) * np.logspace(-9, 9, 12)[:, None]
    analysis = analysis_of(values)
    assert analysis.ranking.friedman_p == pytest.approx(stats.friedmanchisquare(*values[:, :, 0]).pvalue)
    ranks = stats.rankdata(values[:, :, 0], axis=0).mean(axis=1)
    assert [place.mean_rank for place in analysis.ranking.places] == pytest.approx(sorted(ranks))
    assert analysis.verdict[0].startswith("a wins")


@pytest.mark.parametrize("shape", [(4, 24, 3), (4, 2, 50)])
def test_the_best_of_equal_optimizers_is_said_to_beat_another_at_no_more_than_the_stated_rate(shape):
    rng = np.random.default_rng(0)
    verdicts = [analysis_of(rng.random(shape)).verdict for _ in range(150)]
    assert np.mean(["beats" in " ".join(verdict) for verdict in verdicts]) <= 0.05


def test_one_function_in_three_dimensions_is_one_problem():
    values = np.random.default_rng(0).normal([[[0]], [[0.5]]], 1, (2, 12, 4))
    once, thrice = analysis_of(values).ranking, analysis_of(values, sizes=(2, 5, 10)).ranking
    assert (thrice.unit, thrice.units) == ("problems", 12)
    assert thrice.places[1].p_holm == pytest.approx(once.places[1].p_holm)


def test_a_verdict_on_few_problems_speaks_only_for_them():
    assert "these 4 problems only" in analysis_of(np.random.default_rng(0).random((2, 4, 5)), (2, 5, 10)).verdict[-1]


def test_the_ranking_never_contradicts_its_test():
    """b has the best mean rank, but a ends lower than b in 65 runs of 100."""
    analysis = analysis_of(np.repeat([[0, 1, 2, 3], [3, 0, 1, 2]], [65, 35], axis=0).T[:, None])
    first, second, *_ = analysis.ranking.places
    assert second.mean_rank < first.mean_rank
    assert (first.algorithm, second.algorithm, second.verdict, second.effect) == ("a", "b", "worse", 0.65)


@pytest.mark.parametrize("shape", [(3, 12, 5), (2, 1, 1), (3, 2, 2)])
@pytest.mark.parametrize("value", [0.0, 1e-300, 7.0, np.inf])
def test_all_equal_samples_give_a_verdict(shape, value):
    analysis = analysis_of(np.full(shape, value))
    assert analysis.verdict[0].startswith("No winner")
    assert {summary.p_holm for summary in analysis.summaries} == {None, 1}
    json.dumps(analysis.as_json(), allow_nan=False)


def test_the_normality_test_rejects_normal_samples_at_its_stated_rate():
    samples = np.random.default_rng(1).normal(3, 2, (1500, 30))
    assert np.mean([normality(values)[0] < 0.05 for values in samples]) == pytest.approx(0.05, abs=0.015)
    simulated = stats.goodness_of_fit(stats.norm, samples[0] ** 2, statistic="ks", n_mc_samples=999, rng=0)
    assert normality(samples[0] ** 2)[0] == pytest.approx(simulated.pvalue, abs=0.04)


@pytest.mark.parametrize(("runs", "verdict"), [(5, "too few runs to tell"), (6, "worse")])
def test_losing_every_run(runs, verdict):
    assert analysis_of(np.arange(2.0 * runs).reshape(2, 1, runs)).ranking.places[1].verdict == verdict


def test_a_quoted_comma_that_may_be_a_decimal_mark_is_refused(tmp_path):
    (path := tmp_path / "results.csv").write_text(
        'algorithm,problem,dimensions,run,evaluations,best_value\na,f,2,1,100,"3,665"\na,f,2,2,100,4\n'
    )
    with pytest.raises(InputError, match="decimal mark or a thousands separator"):
        read_table(path, ResultRow)
