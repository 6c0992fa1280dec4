"""For few evaluations: steps from the best point that a model turns downhill, and later descents."""

from pso_core.force import Force

FORCE = Force.from_text(
    "downhill(downhill(if(rank < 0.024, x_min, x_g) + s*z_w)) + 0.3*z - x - v;"
    "define descent_rate = 13.02*(0.25 < spent);"
    "swarm s = 0.7 then s*exp(stride)",
    name="few_evals",
    source="Tuned by gpforce: it was bred, but did not clearly beat a control that only tuned constants. "
    "experiments/specialists/few_evals.toml, seed 1.",
    particles=3,
    particles_per_dimension=0.06,
    budget_exponent=0.044,
    boundary="revert",
    restart_growth=1.4,
    kappa=0.942,
    speed_limit=3.6,
)
EVOLVED_FOR = {"dimensions": [6, 12, 20], "budgets_per_dimension": [5, 15, 25, 50], "noise_share": 0.2}
