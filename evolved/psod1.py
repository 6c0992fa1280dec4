"""A plain pull to the swarm's best."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "x_s - x",
    name="psod1",
    source=f"Hand-designed. As given in {PAPER}.",
)
