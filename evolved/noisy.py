"""For noise: a large evolution strategy with no local search, which repeats points as the noise takes over."""

from pso_core.force import Force

FORCE = Force.from_text(
    "x_w + s*z_w - x - v; define repeats = 0.02 + noise^4*spent; swarm s = 0.7 then s*exp(0.5*stride)",
    name="noisy",
    source="Hand-designed, on the applied training classes with noise.",
    particles=20,
    particles_per_dimension=2,
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {"dimensions": [6], "budgets_per_dimension": [500], "noises": ["normal", "outliers", "proportional"]}
