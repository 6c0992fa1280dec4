"""For constraints from the simulation: descents take most of the budget, and start from new or good points."""

from pso_core.force import Force

FORCE = Force.from_text(
    "x_w + s*z_w - x - v;"
    "define restart = lag - 2.5;"
    "define forgive = 0.1*(1.1 - feasible)*0.38;"
    "define descent_rate = 11;"
    "define descent_start = if(rank < 0.35, x_u, if(U < 0.24, x_u, x_q));"
    "swarm s = 0.44 then s*exp(stride)",
    name="with_constraints",
    source="Tuned by gpforce: the hand-designed 'constrained' with small changes, from a run that gained nothing. "
    "experiments/specialists/with_constraints.toml, seed 2.",
    particles=18,
    particles_per_dimension=0.9,
    budget_exponent=0.034,
    restart_growth=1.5,
    kappa=1,
    speed_limit=9.3,
    shrink_to=0.73,
)
EVOLVED_FOR = {
    "classes": ["turning_passes", "lossy_dispatch", "redundant_system", "plant_layout"],
    "dimensions": [6, 10],
    "budgets_per_dimension": [200],
}
