"""A growing pull to a point that travels from the origin to the swarm's best."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "(t + 1)*(x_s*t - x)",
    name="psosbtime",
    source=f"Published: evolved on Rastrigin problems. {PAPER}.",
)
EVOLVED_FOR = {"preset": "paper", "classes": "rastrigin"}
