"""For about 100 evaluations a variable: an evolution strategy, new draws of single coordinates, and descents."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if(sparse, if(axis, x_u, x_g), x_w + 0.62*(1 - spent)*mirrored(z_w)) - x - v;"
    "define sparse = U_p < 0.1 + 0.65*share;"
    "define descent_rate = (0.45 < spent)*(0.3 + 25*descent_won*smooth);"
    "swarm share = 0.3 then share + 0.2*mean(merit*(sparse - share))",
    name="some_evals",
    source="Tuned by hand from a force that gpforce bred. Further evolution gained nothing: "
    "experiments/specialists/some_evals.toml, seed 1.",
    particles=12,
    boundary="reflect",
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {"dimensions": [6, 12, 20], "budgets_per_dimension": [50, 100, 150], "noise_share": 0}
