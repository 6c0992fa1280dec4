"""A force's swarm, moving over a landscape in two dimensions."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from gpforce.reporting.panels import panel_grid
from pso_core.flight import trajectory
from pso_core.force import Force
from pso_core.landscape import Landscape
from pso_core.outcome import Goal
from pso_core.parts import Optimizer

_SHARES_OF_FLIGHT = (0, 0.07, 0.17, 0.34, 0.6, 1)
_TRAIL = 3
_MOST_PARTICLES = 200


def _heights(landscape: Landscape) -> np.ndarray:
    line = np.linspace(-landscape.half_width, landscape.half_width, 200)
    points = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    return np.sqrt(np.abs(landscape.values(points))).reshape(len(line), -1)


def swarm_figure(force: Force, landscape: Landscape, steps: int) -> Figure:
    """Six moments of one flight."""
    size, wall = force.swarm.size(2), landscape.half_width
    flight = trajectory(Optimizer.from_force(force), landscape, Goal(size * (steps + 1)), seed=1)
    # A restart may grow the swarm, and the budget may cut its last step short: the same particles are followed.
    places = np.array([points[: min(size, _MOST_PARTICLES)] for points in flight if len(points) >= size])
    places = np.clip(places, -100 * wall, 100 * wall)
    moments = list(dict.fromkeys(round(share * (len(places) - 1)) for share in _SHARES_OF_FLIGHT))
    figure, panels = panel_grid([f"step {moment}" if moment else "the start" for moment in moments], "", height=2.55)
    heights = _heights(landscape)
    for axes, moment in zip(panels, moments, strict=True):
        axes.imshow(
            heights, "Greys", extent=(-wall, wall, -wall, wall), origin="lower", alpha=0.45, interpolation="none"
        )
        trails = places[max(moment - _TRAIL, 0) : moment + 1].swapaxes(0, 1)
        axes.add_collection(LineCollection(list(trails), colors="#0072b2", linewidths=0.8, alpha=0.6))
        axes.plot(*landscape.location, "*", color="#d55e00", markersize=15, markeredgecolor="white")
        axes.plot(*places[moment].T, "o", color="#0072b2", markersize=5, markeredgecolor="white", markeredgewidth=0.6)
        axes.set(xlim=(-wall, wall), ylim=(-wall, wall), xticks=[-wall, 0, wall], yticks=[-wall, 0, wall])
    return figure
