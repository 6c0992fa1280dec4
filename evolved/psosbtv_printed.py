"""`psosbtv` as the paper prints it, with a `t` that its table does not bear out."""

from evolved import PAPER
from pso_core.force import Force

FORCE = Force.from_text(
    "(x_s*t - x) - 0.5*v*(U + t^2)",
    name="psosbtv_printed",
    source=f"Published: evolved on sphere problems. {PAPER}.",
)
EVOLVED_FOR = {"preset": "paper", "classes": "sphere"}
