"""The standard swarm: random pulls to the swarm's best and to the particle's own."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "U*(x_s - x) + U*(x_p - x)",
    name="pso",
    source=f"Hand-designed. As given in {PAPER}.",
)
