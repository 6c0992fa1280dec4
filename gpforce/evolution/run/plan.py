"""From what the user gave to a checked plan of a run. Nothing here writes or starts any work."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpforce.evolution.common.memo import short_name
from gpforce.evolution.common.scheme import restored_force, stored_force
from gpforce.evolution.common.settings import GeneralSettings, PaperSettings, evolution_settings, migrated
from gpforce.evolution.general.breeding import depth_of, is_in_grammar
from gpforce.evolution.general.grammar import Grammar
from gpforce.evolution.paper.primitives import Primitives
from gpforce.external.user_optimizer import UserSearch, noise_refusal
from gpforce.registry.forces import find_force
from gpforce.registry.plugins import shipped_forces
from gpforce.storage.folder import MANIFEST, PROBLEM_FILE, read_manifest
from gpforce.storage.force_file import force_line
from gpforce.storage.text import read_toml
from pso_core.force import Force
from pso_core.inputs.errors import InputError, find_name, shown
from pso_core.inputs.settings import merged
from pso_core.language.symbols import CONSTANT, DESCENT_RATE, PROBE, SCAN_RATE
from pso_core.language.units import mistyped_entry

if TYPE_CHECKING:
    from gpforce.evolution.starts.solutions_file import Solutions
    from gpforce.problems.family import Family

KIND = "evolution"
_FUNCTION, _LIST, _ARRAY = "the function ", "a list of problems", "an array"
_SOLUTIONS_DIGEST, _BASELINE_DIGEST = "digest_of_solutions", "digest_of_baseline"
_FOR_FAMILIES = ("max_evals", "solutions", "training_problems")


@dataclass(frozen=True)
class RunPlan:
    settings: PaperSettings | GeneralSettings
    first_forces: list[Force]
    family: "Family | None"
    solutions: "Solutions | None" = None
    stored_starts: list[Any] | None = None
    """As a resumed run's manifest has them, since an earlier release wrote fewer swarm settings."""

    @property
    def cap(self) -> int:
        """On the calls of the user's objective; 0 for none."""
        return getattr(self.settings, "max_evals", 0)

    def stored(self) -> dict[str, Any]:
        """For the manifest. It holds the first forces themselves, since their files may move or change."""
        starts = self.stored_starts or [stored_force(force) for force in self.first_forces]
        digests = {PROBLEM_FILE: self.family and self.family.digest}
        digests |= {_SOLUTIONS_DIGEST: self.solutions.digest} if self.solutions else {}
        if isinstance(self.settings, GeneralSettings):
            digests[_BASELINE_DIGEST] = _digest_of_file(self.settings.baseline)
        return self.settings.model_dump() | {"first_forces": starts, **digests}


def _digest_of_file(baseline: str) -> str:
    """A baseline that is a user's file or run may have changed under its name."""
    from gpforce.optimize.methods import find_rival, force_of

    settings = find_rival(baseline).settings
    if isinstance(settings, UserSearch):
        return settings.optimizer.digest
    force = force_of(baseline) if os.path.exists(baseline) else None  # noqa: PTH110 - never raises
    return short_name((force_line(force) + force.start).encode()) if force else ""


def _spelt(given: Mapping[str, Any]) -> dict[str, Any]:
    """With the keys that this module reads in their own spelling."""
    table = merged(dict.fromkeys(["problem", "start_from", "preset", "baseline", *_FOR_FAMILIES]), given)
    return {key: value for key, value in table.items() if value is not None}


def _from_file(path: Path) -> dict[str, Any]:
    """Paths in a config are relative to it."""

    def beside(name: Any) -> Any:
        file = re.sub(r"(?<=\.py):\w+$", "", name) if isinstance(name, str) else ""
        is_file = file and os.path.exists(path.parent / file)  # noqa: PTH110 - never raises
        return str(path.parent / name) if is_file else name

    table = _spelt(migrated(read_toml(path)))
    for key, value in table.items():
        if key in ("problem", "solutions") and isinstance(value, str) and value:
            table[key] = str(path.parent / value)
        elif key in ("baseline", "start_from"):
            table[key] = [*map(beside, value)] if isinstance(value, list) else beside(value)
    return {key: value for key, value in table.items() if value or key not in ("problem", "solutions", "start_from")}


def _require_usable(force: Force, settings: PaperSettings | GeneralSettings) -> Force:
    if force.size > settings.max_nodes or depth_of(force.program) > settings.max_depth:
        raise InputError(
            f"start_from: {shown(force.text)} has {force.size} nodes and depth {depth_of(force.program)}; "
            f"max_nodes is {settings.max_nodes} and max_depth {settings.max_depth}"
        )
    if isinstance(settings, PaperSettings):
        Primitives(settings).parts_of(force)
    elif isinstance(force.swarm.neighbourhood, tuple):
        raise InputError("start_from: 'general' resizes swarms, so it takes no force with a list of neighbours")
    elif not is_in_grammar(force.program, False):
        raise InputError(
            f"start_from: {shown(force.text)} is outside the grammar of 'general', in "
            f"{mistyped_entry(force.program) or 'its formula'}: a force is a sum of velocities and "
            "differences of positions, each times a pure number"
        )
    elif len(force.memories) > settings.max_memories + len(settings.memory):
        raise InputError(f"start_from has a force with more memories than max_memories, {settings.max_memories}")
    return force


def _has_short_solves(settings: GeneralSettings) -> bool:
    if settings.budget:
        return settings.budget <= max(500, 30 * (settings.batch_size or 0))
    return bool(settings.rounds) or max(settings.budgets_per_dimension) <= 50


def _shipped_starts(settings: GeneralSettings) -> list[Force]:
    """The default force comes first, and so wins if there is no time to race."""
    allowed = {*settings.terminals, *settings.operators, *settings.functions, CONSTANT, "neg", "^"}
    if not _has_short_solves(settings):  # Such forces are made for few evaluations, and cost ten times as much.
        allowed -= {"downhill"}
    return [
        force
        for force in sorted(shipped_forces(), key=lambda force: force.name != settings.baseline)
        if force.program.symbols <= {*allowed, *force.program.names}
        and force.size <= settings.max_nodes
        and len(force.memories) <= settings.max_memories
        and (settings.local_search or not {DESCENT_RATE, SCAN_RATE, PROBE} & {*force.program.names})
        and is_in_grammar(force.program, False)
    ]


def _as_text(key: str, given: Any) -> Any:
    """What a run stores of a setting that was given as an object."""
    if key == "problem":
        text = _LIST if isinstance(given, list | tuple) else str(given)
        return _FUNCTION + getattr(given, "__name__", "make") if callable(given) else text
    if key == "solutions":
        return _ARRAY
    if key == "start_from":
        return [str(getattr(each, "force", each)) for each in _listed(given)]
    force = getattr(given, "force", given)
    if isinstance(force, Force) and not force.start:
        return next((each.name for each in shipped_forces() if each == force), force_line(force))
    if isinstance(force, Force) or callable(given):
        raise InputError("baseline is stored with the run, so name a function as FILE.py:NAME, and a run by its folder")
    return given


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _stored_settings(resumed: Path | None) -> dict[str, Any]:
    if not (resumed and (resumed / MANIFEST).exists() and (manifest := read_manifest(resumed)).kind == KIND):
        return {}
    digests = PROBLEM_FILE, _SOLUTIONS_DIGEST, _BASELINE_DIGEST
    return {key: value for key, value in migrated(manifest.settings).items() if key not in digests}


def make_plan(config: str | os.PathLike[str] | None, changes: Mapping[str, Any], resumed: Path | None) -> RunPlan:
    """A resumed run's own settings are its defaults, then come the config's, then the changes."""
    stored, in_file = _stored_settings(resumed), {} if config is None else _from_file(Path(config))
    stored_starts, changes, objects = stored.pop("first_forces", None), _spelt(changes), {}
    for key in changes.keys() & {"problem", "solutions", "start_from", "baseline"}:
        if isinstance(changes[key], os.PathLike) and key != "start_from":
            changes[key] = os.fspath(changes[key])
        elif not isinstance(changes[key], str):
            objects[key], changes[key] = changes[key], _as_text(key, changes[key])
    whole = merged(stored, given := merged(in_file, changes))
    if not whole.get("problem") and (name := next(filter(whole.get, _FOR_FAMILIES), None)):
        raise InputError(f"{name} is for a run on a family of your own. Name one with --problem FILE.py:NAME.")
    if stored and whole["preset"] and not find_name(str(whole["preset"]), [stored["preset"]]):
        change = f"preset was '{stored['preset']}', now {shown(whole['preset'])}"
        raise InputError(f"{resumed} was started with other settings: {change}")
    for key in {"problem", "solutions"} - objects.keys():
        if key not in changes and str(whole.get(key)).startswith((_FUNCTION, _LIST, _ARRAY)):
            raise InputError(f"{resumed or config} was started from Python with {whole[key]}. Give it again, as {key}.")
    if in_file:  # First without the other changes, so that an error can name the file.
        own = {key: value for key, value in in_file.items() if not find_name(key, changes)}
        kind = {key: changes[key] for key in ("preset", "problem") if key in changes}
        evolution_settings(merged(stored, own | kind), str(config))
    settings, family, solutions = evolution_settings(whole), None, None
    if isinstance(settings, PaperSettings):
        Primitives(settings)
    else:
        from gpforce.evolution.run.family_settings import with_family  # The preset `paper` has no use for the solve.
        from gpforce.optimize.methods import find_rival

        Grammar(settings)
        try:
            baseline = find_rival(settings.baseline)
        except InputError as error:
            raise InputError(f"baseline: {error}") from None
        if settings.problem:
            settings, family, solutions = with_family(settings, given, objects)
        if isinstance(baseline.settings, UserSearch) and (settings.noises or (family and family.is_noisy)):
            raise noise_refusal(settings.baseline)
    if stored_starts is not None:
        return RunPlan(settings, [*map(restored_force, stored_starts)], family, solutions, stored_starts)
    named = _listed(objects.get("start_from", settings.start_from))
    starts = [_require_usable(find_force(force), settings) for force in named]
    if len(starts) > settings.population:
        raise InputError(f"start_from has {len(starts)} forces, more than the population of {settings.population}")
    if isinstance(settings, GeneralSettings) and settings.shipped_starts:
        starts += _shipped_starts(settings)
    return RunPlan(settings, starts, family, solutions)
