"""For plain serial problems: an evolution strategy with a model, descents and scans. See docs/specialists.md."""

from pso_core.force import Force

FORCE = Force.from_text(
    "if((lag < fit)*(0.99 < rank), x_min, x_w + s*z_w) - x - v;"
    "define restart = lag - 3;"
    "define descent_rate = 0.1 + 5*descent_won*smooth;"
    "define scan_rate = mean((0.05 + R_p + 5*lag*scan_won)*(1 - descent_won));"
    "swarm s = 0.7 then s*exp(stride)",
    name="flagship2",
    source="Tuned by gpforce: it was bred from the hand-designed 'adaptive', and is level with a tuning of that. "
    "experiments/flagship2/final.toml, seed 4.",
    particles=9,
    particles_per_dimension=0.7,
    budget_exponent=0.258,
    restart_growth=2,
    kappa=1,
    speed_limit=10,
    shrink_to=0.807,
)
