"""For few evaluations: steps in a few coordinates of the best point, which a model turns downhill."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if(U < axis + 0.45*(1 - spent)^2, downhill(downhill(x_g + 0.07*(1.2 - spent)*Cauchy*(x_high - "
    "x_low))), x_g) - x - v;"
    "define descent_rate = (0.7 < spent)*(0.3 + 20*descent_won*smooth)",
    name="few_evals2",
    source="Hand-designed, with constants from a tuned control. Evolution gained nothing on it: "
    "experiments/specialists/few_evals2.toml, seed 1.",
    particles=2,
    boundary="reflect",
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {"dimensions": [6, 12, 18], "budgets_per_dimension": [8, 15, 25], "noise_share": 0}
