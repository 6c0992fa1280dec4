"""A pull to a point that travels from the origin to the swarm's best, plus the dispersion."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "(x_s*t - x)/t + d",
    name="psosbdt",
    source=f"Published: evolved on Rastrigin problems. {PAPER}.",
)
EVOLVED_FOR = {"preset": "paper", "classes": "rastrigin"}
