"""For whole-number variables: a shrinking evolution strategy with mirrored steps, and descents at the end."""

from pso_core.force import Force

FORCE = Force.from_text(
    "x_w + s*mirrored(z_w) - x - v; define descent_rate = (0.72 < spent)*2.7; swarm s = 0.71 then s*exp(stride)",
    name="whole_numbers",
    source="Tuned by gpforce: it was bred, but did not clearly beat a control that only tuned constants. "
    "Its run can no longer be repeated: experiments/specialists/whole_numbers.toml, seed 2.",
    particles=11,
    particles_per_dimension=1.5,
    budget_exponent=0.03,
    boundary="stop",
    restart_patience=15,
    kappa=1.09,
    speed_limit=9.9,
    shrink_to=0.41,
)
EVOLVED_FOR = {
    "dimensions": [6, 10, 20],
    "budgets_per_dimension": [100, 200, 300, 500],
    "whole_shares": [0.3, 0.5, 1.0],
    "noise_share": 0,
}
