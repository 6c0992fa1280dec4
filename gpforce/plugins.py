"""Named forces, from the entry point group `gpforce.forces`. A broken one harms only itself."""

import dataclasses
import functools
import importlib.metadata

from pso_core.errors import InputError, find_name, match_name, shown
from pso_core.force import Force

GROUP = "gpforce.forces"

_TABLE_NAMES = {"psosbg3": ("psog3", "global"), "psolbg3": ("psog3", "ring")}
"""What the paper's tables call a force when it flies with each neighbourhood."""


def _is_shipped(point: importlib.metadata.EntryPoint) -> bool:
    return point.value.startswith("evolved.")


@functools.cache
def _entry_points() -> dict[str, importlib.metadata.EntryPoint]:
    """Shipped forces come first, and no other package can take their names."""
    points: dict[str, importlib.metadata.EntryPoint] = {}
    for point in sorted(importlib.metadata.entry_points(group=GROUP), key=lambda p: (not _is_shipped(p), p.name)):
        if not find_name(point.name, [*points, *_TABLE_NAMES]):
            points[point.name] = point
    return points


def force_names() -> list[str]:
    return [*_entry_points(), *_TABLE_NAMES]


def shipped_forces() -> list[Force]:
    return [load_plugin(name) for name, point in _entry_points().items() if _is_shipped(point)]


def load_plugin(name: str) -> Force:
    name = match_name(name, force_names(), "force")
    if name in _TABLE_NAMES:
        force = load_plugin(_TABLE_NAMES[name][0])
        return dataclasses.replace(
            force, name=name, swarm=force.swarm.changed({"neighbourhood": _TABLE_NAMES[name][1]})
        )
    point = _entry_points()[name]
    try:
        force = point.load()
    except (Exception, SystemExit) as error:
        raise InputError(f"the plugin '{name}' ({point.value}) is broken: {type(error).__name__}: {error}") from None
    if not isinstance(force, Force):
        raise InputError(f"the plugin '{name}' ({point.value}) is broken: it is {shown(force)}, not a gpforce.Force")
    return dataclasses.replace(force, name=name, source=force.source or f"the plugin {point.value}")
