"""For few rounds of many points: a mixture of moves that each change only some coordinates of the best points."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if(U_p < c_2, if(U < (0.84 < N_p), x_min, if(U < axis + 0.29, downhill(x_w + (0.9 - "
    "spent)*0.87*z_w), x_g)), if(U < axis + 0.35 + mean(gain), downhill(downhill(x_e + N_p*(x_g - x_p))), "
    "archive(2.7*U))) - x - v",
    name="few_rounds2",
    source="Evolved by gpforce: experiments/specialists/few_rounds2.toml, seed 1.",
    boundary="revert",
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {"dimensions": [6, 12, 20], "batch_sizes": [8, 16, 32], "rounds": [10, 15, 22], "noise_share": 0}
