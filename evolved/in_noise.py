"""For noise: a large evolution strategy with mirrored steps, which shrink by the budget and not by the noisy values."""

from pso_core.force import Force

FORCE = Force.from_text(
    "x_w + mirrored(0.7*if(0.71 < spent, sqrt(k)*0.96*z_w, z_w)) - x - v",
    name="in_noise",
    source="Tuned by gpforce: it was bred, but is no better than a tuned control that also has mirrored steps. "
    "experiments/specialists/in_noise.toml, seed 3.",
    particles=20,
    particles_per_dimension=2.7,
    budget_exponent=0.03,
    kappa=1.01,
    speed_limit=10,
)
EVOLVED_FOR = {
    "dimensions": [3, 6, 10],
    "budgets_per_dimension": [200, 500],
    "noises": ["normal", "outliers", "proportional"],
}
