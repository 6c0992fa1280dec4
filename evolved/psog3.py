"""A random pull to the swarm's best, and two pulls to the origin."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "U1*(x_s - x) - 0.75*U2*U1*x*x_s^2 - 0.25*U3*U2*U1*x*x_s",
    name="psog3",
    source=f"Published: evolved on Rastrigin problems. {PAPER}.",
)
