"""A pull to the swarm's best, with friction that grows as the swarm gathers."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "(x_s - x) - U1^2/d*v",
    name="psocd1",
    source=f"Published: evolved on city-block problems. {PAPER}.",
)
EVOLVED_FOR = {"preset": "paper", "classes": "city_block"}
