"""For about 100 evaluations a variable: an evolution strategy, new draws of single coordinates, and descents."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if(chosen_2, if(axis, x_u, x_g), x_w + (1 - spent)*0.7*mirrored(z_w)) - x - v;"
    "define descent_rate = 6.9*(0.455 < spent);"
    "define chosen_2 = U_p < 0.8*share;"
    "swarm share = 0.5 then share + 0.27*mean(merit*(chosen_2 - share))",
    name="some_evals",
    source="Tuned by gpforce: it was bred, but did not clearly beat a control that only tuned constants. "
    "experiments/specialists/some_evals.toml, seed 1.",
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {"dimensions": [6, 12, 20], "budgets_per_dimension": [50, 100, 150], "noise_share": 0}
