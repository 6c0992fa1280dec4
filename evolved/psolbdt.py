"""A pull to a point that travels from the origin to the neighbourhood's best."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "x_s*t - x",
    name="psolbdt",
    source=f"Published: evolved on Rastrigin problems. {PAPER}.",
    neighbourhood="ring",
)
EVOLVED_FOR = {"preset": "paper", "classes": "rastrigin"}
