"""For many rounds: an evolution strategy whose mirrored steps shrink with the budget, and later descents beside it."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if(0.99 < rank, x_min, x_w + (1 - spent)*0.7*mirrored(z_w)) - x - v; define descent_rate = 6.9*(0.5 < 2*spent)",
    name="many_rounds",
    source="Tuned by gpforce: it was bred, but is level with a tuned control that also has mirrored steps. "
    "experiments/specialists/many_rounds.toml, seed 3.",
    particles=6,
    particles_per_dimension=0.2,
    budget_exponent=0.086,
    boundary="reflect",
    restart_growth=2,
    kappa=0.999,
    speed_limit=4.9,
    shrink_to=0.93,
)
EVOLVED_FOR = {"dimensions": [6, 12, 20], "batch_sizes": [4, 8, 16, 32], "rounds": [35, 50, 100], "noise_share": 0}
