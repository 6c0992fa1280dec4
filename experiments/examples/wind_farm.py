"""Place six wind turbines on a site, so that they lose least in each other's wakes (Jensen's model, with soft edges).

Each instance of the family is another site, with its own winds and its own windier ground. The variables are the
turbines' coordinates, in metres.
"""

import numba
import numpy as np

import gpforce

TURBINES, SIDE, ROTOR, SPREAD = 6, 900.0, 60.0, 0.075
ANGLES = np.linspace(0, 2 * np.pi, 8, endpoint=False)


@numba.njit(fastmath=True)
def lost_power(places: np.ndarray, winds: np.ndarray, hills: np.ndarray) -> float:
    """`winds` has a row of (east, north, share of the time), and `hills` one of (east, north, speed-up)."""
    power = 0.0
    for own in range(0, 2 * TURBINES, 2):
        east, north, speed = places[own], places[own + 1], 1.0
        for hill in hills:
            speed += hill[2] / (1 + ((east - hill[0]) ** 2 + (north - hill[1]) ** 2) / 150.0**2)
        for wind in winds:
            deficit = 0.0
            for other in range(0, 2 * TURBINES, 2):
                behind = (east - places[other]) * wind[0] + (north - places[other + 1]) * wind[1]
                if other != own and behind >= 0:
                    aside = (east - places[other]) * wind[1] - (north - places[other + 1]) * wind[0]
                    radius = ROTOR + SPREAD * behind
                    deficit += (0.6 * (ROTOR / radius) ** 2 / (1 + (aside / radius) ** 4)) ** 2
            power += wind[2] * (speed * max(1 - np.sqrt(deficit), 0.0)) ** 3
    return -power


def make(rng: np.random.Generator) -> gpforce.Problem:
    angles = ANGLES + rng.uniform(0, 2 * np.pi)
    winds = np.column_stack([np.cos(angles), np.sin(angles), rng.dirichlet(np.full(len(angles), 1.5))])
    hills = np.column_stack([rng.uniform(0, SIDE, (4, 2)), rng.uniform(0.03, 0.12, 4)])
    return gpforce.Problem(lost_power, [(0, SIDE)] * (2 * TURBINES), args=(winds, hills))
