"""For noise: a large evolution strategy whose step follows the budget, and not the values that noise would mislead."""

from pso_core.force import Force

FORCE = Force.from_text(
    "x_w + exp(-1.2*spent)*z_w - x - v",
    name="in_noise",
    source="Evolved by gpforce: experiments/specialists/in_noise.toml, seed 2.",
    particles=26,
    particles_per_dimension=3.5,
    budget_exponent=0.074,
    kappa=1.13,
    speed_limit=10,
    shrink_to=0.73,
)
EVOLVED_FOR = {
    "dimensions": [3, 6, 10],
    "budgets_per_dimension": [200, 500],
    "noises": ["normal", "outliers", "proportional"],
}
