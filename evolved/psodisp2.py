"""Pulls to both bests, and one to the origin that fades as the swarm gathers."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "(x_s - x) + (x_p - x) - d*x",
    name="psodisp2",
    source=f"Published: evolved on city-block problems. {PAPER}.",
)
EVOLVED_FOR = {"preset": "paper", "classes": "city_block"}
