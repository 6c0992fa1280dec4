"""What evolution contributed: bred forces against two controls on the applied test classes, three seeds on each side.

python -m experiments.flagship2.contribution
"""

from pathlib import Path

import numpy as np

from experiments.manual import markdown
from experiments.rivals.compare import run_force
from experiments.rivals.sets import BUDGETS, TEST
from gpforce.reporting.common.table import with_interval
from gpforce.stats.paired import wins

FORCES = Path(__file__).parent / "forces"
RESAMPLES = 2000


def final_values(*forces: str | Path) -> np.ndarray:
    """By [force, trial]."""
    return np.array([[run.result for run in run_force(str(force), TEST)[1].values()] for force in forces])


def chance(ours: np.ndarray, theirs: np.ndarray) -> str:
    """The 95% interval comes from resampling each side's seeds as well as the instances."""
    won, rng = wins(ours[:, None], theirs[None], TEST.study.tolerance), np.random.default_rng(0)
    means = [won[np.ix_(*(rng.integers(size, size=size) for size in won.shape))].mean() for _ in range(RESAMPLES)]
    return with_interval(won.mean(), *np.quantile(means, [0.025, 0.975]))


def main() -> None:
    bred, tuned, random = (final_values(*sorted(FORCES.glob(f"{kind}-?.toml"))) for kind in ("bred", "tuned", "random"))
    shipped, adaptive = final_values("flagship2"), final_values("adaptive")
    budgets = np.array([trial.budget for trial, _ in TEST.trials(TEST.forces)])
    pairs = [
        ("the three bred forces", bred, "the best of as many random programs", random),
        ("the three bred forces", bred, "`adaptive`, tuned", tuned),
        ("`flagship2`", shipped, "`adaptive`, tuned", tuned),
        ("`flagship2`", shipped, "`adaptive`", adaptive),
    ]
    columns = [*(budgets == budget for budget in BUDGETS), budgets > 0]
    rows = [
        [name, other, *(chance(ours[:, kept], theirs[:, kept]) for kept in columns)]
        for name, ours, other, theirs in pairs
    ]
    headers = ["How often", "end lower than", *(f"at {budget:,}" for budget in BUDGETS), "in all"]
    print(markdown(headers, rows))


if __name__ == "__main__":
    main()
