"""For constraints: descents that follow them take most of the budget, from starts that a small swarm proposes."""

from pso_core.force import Force

FORCE = Force.from_text(
    "x_w + s*z_w - x - v;"
    "define restart = lag - 3;"
    "define forgive = 0.1*(1 - feasible)*(1 - spent)^4;"
    "define descent_rate = 12;"
    "define descent_start = if(U_p < 0.5, x_u, if(U < 0.3, x_u, x_g));"
    "swarm s = 0.7 then s*exp(stride)",
    name="constrained",
    source="Hand-designed.",
    particles=4,
    particles_per_dimension=0.3,
    restart_growth=1.5,
    kappa=1,
    speed_limit=10,
)
EVOLVED_FOR = {
    "classes": ["turning_passes", "lossy_dispatch", "redundant_system", "plant_layout"],
    "dimensions": [6, 10],
    "budgets_per_dimension": [200],
}
