"""For many rounds: long-tailed steps and new draws in a few coordinates, and later descents beside them."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if(chosen, if(axis, x_u, archive(5.4*U^2)), if(U < axis + 0.21, downhill(x_e + 0.049*(0.86 - "
    "spent)*Cauchy*(x_high - x_low)), archive(2.6*U))) - x - v;"
    "define descent_rate = 7.4*(0.357 < spent);"
    "define chosen = U_p < 0.099 + 0.81*share;"
    "swarm share = 0.42 then share + 0.42*mean(won*(chosen - share))",
    name="many_rounds2",
    source="Tuned by gpforce: it was bred, but did not clearly beat a control that only tuned constants. "
    "experiments/specialists/many_rounds2.toml, seed 1.",
    particles=7,
    particles_per_dimension=0.031,
    budget_exponent=0.033,
    boundary="revert",
    restart_patience=5,
    kappa=1,
    speed_limit=10,
    shrink_to=0.72,
)
EVOLVED_FOR = {"dimensions": [6, 12, 20], "batch_sizes": [8, 16, 32], "rounds": [32, 50, 60], "noise_share": 0}
