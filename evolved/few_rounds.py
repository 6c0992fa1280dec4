"""For few rounds of many points: differential steps from the best point, steered by a model of the archive."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if(U_p < 0.097, archive(3.8*U), if(U < 0.16, x_g, if(U < 0.45, x_min, downhill(x_g + x_q - x_p)))) - x - v",
    name="few_rounds",
    source="Evolved by gpforce: experiments/specialists/few_rounds.toml, seed 1.",
    particles=3,
    particles_per_dimension=0.03,
    budget_exponent=0.034,
    boundary="revert",
    restart_patience=4,
    kappa=0.938,
    speed_limit=2.8,
    shrink_to=0.46,
)
EVOLVED_FOR = {"dimensions": [6, 12, 20], "batch_sizes": [4, 8, 16, 32, 64], "rounds": [8, 15, 28], "noise_share": 0}
