"""For few rounds of many points: a Gaussian process picks steps in one coordinate or in many, in learned shares."""

from pso_core.force import Force

FORCE = Force.from_text(
    "promising(if(sparse, x_g, archive(3.5*U^2)), if(sparse, axis*(x_u - x_g), 0.85*(x_g - archive(15*U_p)) + "
    "(U < 0.6)*0.075*(1.1 - spent)*Cauchy*(x_high - x_low)), 3.4 - 2.4*spent) - x - v;"
    "define sparse = U_p < 0.07 + 0.75*share;"
    "swarm share = 0.4 then share + 0.5*mean(won*(rank < 0.2)*(sparse - share))",
    name="few_rounds2",
    source="Hand-designed and tuned. Evolution gained nothing on it: experiments/specialists/few_rounds2.toml, seed 1.",
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {"dimensions": [6, 12], "batch_sizes": [8, 16], "rounds": [10, 15], "noise_share": 0}
