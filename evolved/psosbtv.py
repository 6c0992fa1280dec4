"""A pull to the swarm's best, with growing friction. This form matches the paper's table."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "(x_s - x) - 0.5*v*(U + t^2)",
    name="psosbtv",
    source=f"Published: evolved on sphere problems. {PAPER}.",
)
EVOLVED_FOR = {"preset": "paper", "classes": "sphere"}
