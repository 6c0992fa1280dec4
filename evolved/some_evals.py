"""For about 100 evaluations a variable: a mixture of sparse moves and an evolution strategy, and later descents."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if(chosen_2, if(chosen, if(U < axis + 0.2*(1 - spent), if(c_1 - 0.6 < spent, if(axes, x_g, x_s), archive(20*U)) "
    "+ 0.1*(1 - spent)*Cauchy*(x_high - x_low), archive(3*U^2)), if(axis, x_u, archive(4*U^2))), if(0.99 < rank, "
    "x_min, x_w + (1 - spent)*0.7*mirrored(z_w))) - x - v;"
    "define descent_rate = 6.9*(0.455 < spent);"
    "define chosen = U < spent;"
    "define chosen_2 = U_p < 0.1 + 0.8*share;"
    "swarm share = 0.5 then share + mean(merit*(chosen_2 - share))",
    name="some_evals",
    source="Evolved by gpforce: experiments/specialists/some_evals.toml, seed 1.",
    budget_exponent=0.039,
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {"dimensions": [6, 12, 20], "budgets_per_dimension": [50, 100, 150], "noise_share": 0}
