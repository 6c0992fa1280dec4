"""A random pull to the neighbourhood's best, and two pulls to the origin."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "U1*(x_s - x - U2*x*x_s*(0.75*x_s + 0.25*U3))",
    name="psog3",
    source=f"Published: evolved on Rastrigin problems. {PAPER}.",
)
EVOLVED_FOR = {"preset": "paper", "classes": "rastrigin"}
