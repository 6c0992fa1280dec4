"""For tuning, with choices: some variables of the best point are drawn anew, or a model turns a step downhill."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if(chosen, if(U < axis + 0.15, x_u, x_g), downhill(downhill(x_g + 0.24*(1.1 - spent)*N*(x_high - "
    "if(axis, x_u, x_low))))) - x - v;"
    "define chosen = U_p < 0.5",
    name="tuning",
    source="Tuned by gpforce: it was bred, but did not clearly beat a control that only tuned constants. "
    "experiments/specialists/tuning.toml, seed 1.",
    particles=1,
    boundary="reflect",
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {
    "classes": ["shifted_settings", "gradient_training", "server_settings"],
    "dimensions": [6, 9, 14],
    "budgets_per_dimension": [7, 10, 18],
    "noise_share": 0,
}
