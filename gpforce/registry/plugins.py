"""Named forces and optimizers, from packages' entry points. A broken one harms only itself."""

import contextlib
import dataclasses
import functools
import importlib.metadata
import sys
from collections.abc import Iterator
from importlib.metadata import EntryPoint
from types import ModuleType
from typing import Any

from pso_core.force import Force
from pso_core.inputs.errors import InputError, find_name, match_name, shown
from pso_core.language.lexer import FormulaError
from pso_core.language.parser import parse
from pso_core.language.terminals import SIDE_BY_SIDE, TERMINALS

GROUP = "gpforce.forces"
OPTIMIZER_GROUP = "gpforce.optimizers"

_TABLE_NAMES = {"psosbg3": ("psog3", "global"), "psolbg3": ("psog3", "ring")}
"""What the paper's tables call a force when it runs with each neighbourhood."""
_LATER_NAMES = {"constrained", "noisy", "fits"}
_LATER_NAMES |= {"few_rounds", "many_rounds", "few_evals", "in_noise", "whole_numbers", "with_constraints"}
_LATER_NAMES |= {"few_rounds2", "many_rounds2", "few_evals2", "some_evals", "tuning"}
"""A plugin may have had one of these before gpforce did, and keeps it."""


@functools.cache
def _name_of(package: Any) -> str:
    """Each look at it would parse the package's whole description."""
    return package.name if package else ""


def _is_shipped(point: EntryPoint) -> bool:
    return _name_of(point.dist) == "gpforce"


def _precedence(point: EntryPoint) -> tuple[bool, bool, str, str]:
    is_shipped = _is_shipped(point)
    return is_shipped and point.name in _LATER_NAMES, not is_shipped, point.name, point.value


@functools.cache
def _declared(group: str = GROUP) -> tuple[list[EntryPoint], list[str]]:
    """Every entry point, in order of precedence, and a complaint for each package whose own cannot be read."""
    points: dict[tuple[str, str], EntryPoint] = {}
    complaints = []
    # One at a time, because `entry_points()` fails as a whole if any package's list is damaged.
    for distribution in importlib.metadata.distributions():
        try:
            for point in distribution.entry_points.select(group=group):
                points.setdefault((point.name, point.value), point)
        except (TypeError, ValueError, OSError):
            complaints.append(f"the entry points of the package '{distribution.name}' cannot be read")
    return sorted(points.values(), key=_precedence), complaints


def is_reserved(name: str) -> bool:
    """Whether a name already means something in gpforce itself: a force, an optimizer or a formula."""
    from gpforce.external.optimizers import EXTERNAL, SPECIAL_RIVALS  # Most commands start sooner without these.
    from pso_core.optimizers.hand_designed import HAND_DESIGNED

    with contextlib.suppress(FormulaError):
        # A plugin keeps a name such as `smooth` that it had before the language did.
        if all(node.name in SIDE_BY_SIDE for node in parse(name) if node.name in TERMINALS):
            return True
    shipped = [point.name for point in _declared()[0] if _is_shipped(point)]
    return bool(
        find_name(name, {*shipped, *_TABLE_NAMES, *HAND_DESIGNED, *EXTERNAL} - {*_LATER_NAMES, *SPECIAL_RIVALS})
    )


@functools.cache
def _entry_points() -> dict[str, EntryPoint]:
    points: dict[str, EntryPoint] = {}
    for point in _declared()[0]:
        if not find_name(point.name, points) and (_is_shipped(point) or not is_reserved(point.name)):
            points[point.name] = point
    return points


@functools.cache
def _optimizer_points() -> dict[str, EntryPoint]:
    points: dict[str, EntryPoint] = {}
    for point in _declared(OPTIMIZER_GROUP)[0]:
        if not find_name(point.name, {*points, *_entry_points()} - _LATER_NAMES) and not is_reserved(point.name):
            points[point.name] = point
    return points


def ignored_plugins() -> list[str]:
    """Why some plugins have no name."""
    points, complaints = _declared()
    losers = [point for point in points if _entry_points().get(point.name) is not point]
    losers += [point for point in _declared(OPTIMIZER_GROUP)[0] if _optimizer_points().get(point.name) is not point]
    return [*complaints, *(f"the plugin '{p.name}' ({p.value}) is ignored: its name is taken" for p in losers)]


def force_names() -> list[str]:
    return [*_entry_points(), *_TABLE_NAMES]


def shipped_forces() -> list[Force]:
    return [load_plugin(name) for name, point in _entry_points().items() if _is_shipped(point)]


def shipped_module(force: Force) -> ModuleType | None:
    """The module of `evolved` that holds this very force."""
    point = _entry_points().get(_TABLE_NAMES.get(force.name, [force.name])[0])
    is_shipped = point and _is_shipped(point) and load_plugin(force.name) == force
    return importlib.import_module(point.module) if point and is_shipped else None


def evolved_for(force: Force) -> dict[str, Any]:
    """The settings that describe a shipped force's training problems, where they are not those of `general`."""
    return getattr(shipped_module(force), "EVOLVED_FOR", {})


@contextlib.contextmanager
def _loaded(point: EntryPoint) -> Iterator[Any]:
    try:
        with contextlib.redirect_stdout(sys.stderr):  # What it prints must not end up in an export or in JSON.
            loaded = point.load()
        yield loaded
    except (Exception, SystemExit) as error:
        reason = f"{type(error).__name__}: {error}"
        raise InputError(f"the plugin '{point.name}' ({point.value}) is broken: {reason}") from None


def load_plugin(name: str) -> Force:
    name = match_name(name, force_names(), "force")
    if name in _TABLE_NAMES:
        force, neighbourhood = load_plugin(_TABLE_NAMES[name][0]), _TABLE_NAMES[name][1]
        source = f"The paper's name for {force.name} with the {neighbourhood} neighbourhood. {force.source}"
        swarm = force.swarm.changed({"neighbourhood": neighbourhood})
        return dataclasses.replace(force, name=name, source=source, swarm=swarm)
    with _loaded(point := _entry_points()[name]) as force:
        if not isinstance(force, Force):
            raise TypeError(f"it is {shown(force)}, not a gpforce.Force")
        # Built anew, since `Force(...)` itself checks nothing.
        source = str(force.source or f"the plugin {point.value}")
        return Force.from_text(force.text, name=name, source=source, **force.swarm.model_dump())


def optimizer_plugin_names() -> list[str]:
    return list(_optimizer_points())


def load_optimizer_plugin(name: str) -> Any:
    from gpforce.external.user_optimizer import UserOptimizer

    with _loaded(point := _optimizer_points()[name]) as function:
        if not callable(function):
            raise TypeError(f"it is {shown(function)}, not a function")
        optimizer = UserOptimizer.from_function(function)
    return dataclasses.replace(optimizer, label=name, source=name, library=_name_of(point.dist))
