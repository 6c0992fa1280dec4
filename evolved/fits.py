"""For fits, whose objective returns residuals: descents on a model of those, from one point and then from others."""

from pso_core.force import Force

FORCE = Force.from_text(
    "x_u - x - v;define descent_rate = 10;define descent_start = if(U < 0.6, x_u, x_g);define descent_patience = 3",
    name="fits",
    source="Hand-designed. A run that began from it gained nothing: experiments/fits/fits.toml.",
    particles=1,
    kappa=1,
    speed_limit=10,
)
