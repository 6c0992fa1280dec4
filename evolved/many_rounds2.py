"""For many rounds: a Gaussian process picks steps in one coordinate or between good points, in learned shares."""

from pso_core.force import Force

FORCE = Force.from_text(
    "promising(if(sparse, x_g, archive(3.6*U^2)), if(sparse, axis*(x_u - x_g), 0.82*(archive(6.1*U_p) - "
    "archive(20*U_p)) + 0.0158*Cauchy*(U < 0.53)*(spent < 0.5)*(x_high - x_low)), 4.4 - 2.8*spent) - x - v;"
    "define sparse = U_p < 0.097 + 0.72*share;"
    "swarm share = 0.16 then share + 0.44*mean(won*(rank < 0.19)*(sparse - share))",
    name="many_rounds2",
    source="Tuned by gpforce: it was bred from a hand design, but did not clearly beat a control that only tuned "
    "constants. experiments/specialists/many_rounds2.toml, seed 1.",
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {"dimensions": [6, 12], "batch_sizes": [8, 16], "rounds": [32, 50], "noise_share": 0}
