"""For few evaluations: a Gaussian process picks a step in one coordinate or in many, whichever has lately won."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if(spent < 0.05, x_low + (0.2 + 0.6*U)*(x_high - x_low), promising(x_g, if(sparse, axis*(x_u - x_g), "
    "0.8*(archive(5*U_p) - archive(20*U_p)) + (U < 0.6)*0.085*(1 - spent)*Cauchy*(x_high - x_low)), "
    "3.7 - 2.5*spent)) - x - v;"
    "define sparse = U_p < 0.1 + 0.7*share;"
    "swarm share = 0.5 then share + 0.17*mean(won*(sparse - share))",
    name="few_evals2",
    source="Hand-designed and tuned. Evolution gained nothing on it: experiments/specialists/few_evals2.toml, seed 1.",
    particles=1,
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {"dimensions": [6, 12], "budgets_per_dimension": [10, 15], "noise_share": 0}
