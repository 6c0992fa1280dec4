"""The committed results against the rivals, and what the manual makes of them."""

import numpy as np
import pytest

import gpforce
from experiments.rivals import publish
from experiments.rivals.compare import compare, require_same_instances
from experiments.rivals.measure import stored
from experiments.rivals.sets import SETS, Trial


def test_the_manuals_tables_are_those_of_the_committed_results():
    assert publish.page() == publish.PAGE.read_text(encoding="utf-8"), "run: python -m experiments.rivals.publish"


@pytest.mark.parametrize("problems", SETS.values(), ids=SETS)
def test_each_rival_has_the_runs_that_it_is_said_to_have_on_unchanged_instances(problems):
    require_same_instances(problems)
    for rival, allowance in problems.rivals.items():
        assert stored(problems, rival).keys() == {trial for trial, _ in problems.trials(allowance)}, rival


def test_a_comparison_counts_the_runs_that_a_benchmark_makes():
    settings = {"functions": "portfolio", "dimensions": [6, 16], "runs": 6, "budget_per_dimension": 100}
    rows = gpforce.benchmark("flagship", suite="applied", settings=settings, workers=1).rows
    theirs = stored(SETS["validation"], "cma")
    won = [row["best_value"] < theirs[Trial("portfolio", row["dimensions"], 100, row["run"])] for row in rows]
    assert compare("flagship", "validation", [100])[100]["cma"].by_class["portfolio"] == pytest.approx(np.mean(won))
