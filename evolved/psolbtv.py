"""A pull to the neighbourhood's best, with growing, non-linear friction."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "(x_s - x) - v*t*(1 + 3*v*t*(x_s + v))",
    name="psolbtv",
    source=f"Published: evolved on sphere problems. {PAPER}.",
    neighbourhood="ring",
)
EVOLVED_FOR = {"preset": "paper", "classes": "sphere"}
