"""The default force of `minimize`."""

from pso_core.force import Force

FORCE = Force.from_text(
    "x_p + (U < c_2)*c_1*(x_q - x_p + x_a - x_o) - x - v",
    name="flagship",
    source="Hand-designed.",
    particles=12,
    particles_per_dimension=1.5,
    kappa=1,
    speed_limit=10,
    boundary="stop",
    restart_patience=50,
    restart_growth=1.5,
)
