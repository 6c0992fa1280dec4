"""Some coordinates move from the personal best, towards the elite and along a difference of two others.

It suits problems whose variables interact little, and so gives evolution a start that is unlike `flagship`.
"""

from pso_core.force import Force

FORCE = Force.from_text(
    "x_p + (U < c_2)*c_1*(x_q - x_p + x_a - x_o) - x - v",
    name="differential",
    source="Hand-designed: adaptive differential evolution, written as a force.",
    particles=5,
    particles_per_dimension=1,
    kappa=1,
    speed_limit=10,
    boundary="revert",
    restart_patience=50,
    restart_growth=1.5,
)
