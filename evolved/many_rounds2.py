"""For many rounds: long-tailed steps in one or two coordinates of the best points, and later descents."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if(U < axis + 0.06, downhill(x_e + 0.11*(1.1 - spent)*Cauchy*(x_high - x_low)), archive(3.7*U^2)) - "
    "x - v;"
    "define descent_rate = 21*(0.37 < spent)",
    name="many_rounds2",
    source="Tuned by gpforce from a hand-designed move: it is the control of a run whose winner was no better. "
    "experiments/specialists/many_rounds2.toml, seed 1.",
    boundary="reflect",
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {"dimensions": [6, 12, 20], "batch_sizes": [8, 16, 32], "rounds": [32, 50, 60], "noise_share": 0}
