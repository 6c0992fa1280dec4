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
from gpforce.evolution.run.family_settings import require_family, require_fitting_settings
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
        digests |= (
            {_BASELINE_DIGEST: _digest_of_file(self.settings.baseline)}
            if isinstance(self.settings, GeneralSettings)
            else {}
        )
        return self.settings.model_dump() | {"first_forces": starts, **digests}


def _digest_of_file(baseline: str) -> str:
    """A baseline that is a user's file or run may have changed under its name."""
    from gpforce.optimize.methods import find_rival, force_of

    settings = find_rival(baseline).settings
    if isinstance(settings, UserSearch):
        return settings.optimizer.digest
    force = force_of(baseline) if os.path.exists(baseline) else None  # noqa: PTH110 - never raises
    return short_name((force_line(force) + force.start).encode()) if force else ""


def _from_file(path: Path) -> dict[str, Any]:
    """Paths in a config are relative to it."""
    table = merged({"problem": "", "solutions": "", "start_from": []}, migrated(read_toml(path)))

    def beside(name: Any) -> Any:
        file = re.sub(r"(?<=\.py):\w+$", "", name) if isinstance(name, str) else ""
        is_file = file and os.path.exists(path.parent / file)  # noqa: PTH110 - never raises
        return str(path.parent / name) if is_file else name

    for key in ("problem", "solutions"):
        if isinstance(table[key], str) and table[key]:
            table[key] = str(path.parent / table[key])
    if "baseline" in table:
        table["baseline"] = beside(table["baseline"])
    starts = table["start_from"]
    table["start_from"] = [*map(beside, starts)] if isinstance(starts, list) else beside(starts)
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
    if isinstance(settings, GeneralSettings) and not is_in_grammar(force.program, False):
        raise InputError(
            f"start_from: {shown(force.text)} is outside the grammar of 'general', in "
            f"{mistyped_entry(force.program) or 'its formula'}: a force is a sum of velocities and "
            "differences of positions, each times a pure number"
        )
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


def _baseline_text(given: Any) -> Any:
    """A run stores its baseline as text."""
    force = getattr(given, "force", given)
    if isinstance(force, Force) and not force.start:
        return next((each.name for each in shipped_forces() if each == force), force_line(force))
    if isinstance(force, Force) or callable(given):
        raise InputError("baseline is stored with the run, so name a function as FILE.py:NAME, and a run by its folder")
    return os.fspath(given) if isinstance(given, os.PathLike) else given


def make_plan(config: str | os.PathLike[str] | None, changes: Mapping[str, Any], resumed: Path | None) -> RunPlan:
    """A resumed run's own settings are its defaults, then come the config's, then the changes."""
    stored: dict[str, Any] = {}
    if resumed and (resumed / MANIFEST).exists() and (manifest := read_manifest(resumed)).kind == KIND:
        stored = migrated(dict(manifest.settings))
    first_forces = stored.pop("first_forces", None)
    stored = {
        key: value for key, value in stored.items() if key not in (PROBLEM_FILE, _SOLUTIONS_DIGEST, _BASELINE_DIGEST)
    }
    changes = merged(dict.fromkeys(["problem", "solutions", "start_from", "preset", "baseline"]), changes)
    changes["baseline"] = _baseline_text(changes["baseline"])
    maker, rows, given_starts = changes["problem"], changes["solutions"], changes["start_from"]
    if rows is not None:
        changes["solutions"] = os.fspath(rows) if isinstance(rows, str | os.PathLike) else _ARRAY
    if maker is not None:
        text = _LIST if isinstance(maker, list | tuple) else str(maker)
        changes["problem"] = _FUNCTION + getattr(maker, "__name__", "make") if callable(maker) else text
    if given_starts is not None and not isinstance(given_starts, str):
        given_starts = list(given_starts) if isinstance(given_starts, list | tuple) else [given_starts]
        changes["start_from"] = [str(getattr(force, "force", force)) for force in given_starts]
    changes = {key: value for key, value in changes.items() if value is not None}
    in_file = _from_file(Path(config)) if config is not None else {}
    given = merged(in_file, changes)
    require_family(merged(stored, given))
    preset = next((value for key, value in given.items() if find_name(key, ["preset"])), None)
    if stored and preset and not find_name(str(preset), [stored["preset"]]):
        raise InputError(
            f"{resumed} was started with other settings: preset was '{stored['preset']}', now {shown(preset)}"
        )
    if in_file:  # First without the other changes, so that an error can name the file.
        own = {key: value for key, value in in_file.items() if not find_name(key, changes)}
        kind = {key: changes[key] for key in ("preset", "problem") if key in changes}
        evolution_settings(merged(stored, own | kind), str(config))
    settings, family, solutions = evolution_settings(merged(stored, given)), None, None
    if isinstance(settings, PaperSettings):
        Primitives(settings)
    else:
        from gpforce.optimize.methods import find_rival  # The preset `paper` has no use for the solve.

        Grammar(settings)
        try:
            baseline = find_rival(settings.baseline)
        except InputError as error:
            raise InputError(f"baseline: {error}") from None
        if settings.problem:
            if maker is None and settings.problem.startswith((_FUNCTION, _LIST)):
                raise InputError(
                    f"{resumed} was started from Python with {settings.problem}. Give it again, as problem."
                )
            settings, family = _with_family(settings, settings.problem if maker is None else maker)
            require_fitting_settings(settings, given, family)
            settings, solutions = _with_solutions(settings, family, rows, resumed)
        if isinstance(baseline.settings, UserSearch) and (settings.noises or (family and family.is_noisy)):
            raise noise_refusal(settings.baseline)
    if first_forces is not None:
        return RunPlan(settings, [*map(restored_force, first_forces)], family, solutions, first_forces)
    named = given_starts if isinstance(given_starts, list) else settings.start_from
    starts = [_require_usable(find_force(force), settings) for force in named]
    if isinstance(settings, GeneralSettings) and any(
        len(force.memories) > settings.max_memories + len(settings.memory) for force in starts
    ):
        raise InputError(f"start_from has a force with more memories than max_memories, {settings.max_memories}")
    if len(starts) > settings.population:
        raise InputError(f"start_from has {len(starts)} forces, more than the population of {settings.population}")
    return RunPlan(
        settings,
        starts
        + (_shipped_starts(settings) if isinstance(settings, GeneralSettings) and settings.shipped_starts else []),
        family,
        solutions,
    )


def _with_family(settings: GeneralSettings, source: Any) -> tuple[GeneralSettings, "Family"]:
    from gpforce.problems.family import Family

    if settings.budget < 1:
        raise InputError("budget must be at least 1 with a family of your own")
    family = Family.load(source, settings)
    if family.path:  # So that a resume works from any folder.
        settings = settings.model_copy(update={"problem": f"{family.path}:{family.name.rpartition(':')[2]}"})
    return settings, family


def _with_solutions(
    settings: GeneralSettings, family: "Family", rows: Any, resumed: Path | None
) -> tuple[GeneralSettings, "Solutions | None"]:
    from gpforce.evolution.starts.solutions_file import Solutions

    if not settings.solutions:
        return settings, None
    if settings.solutions != _ARRAY:
        solutions = Solutions.read(settings.solutions, family)
        return settings.model_copy(update={"solutions": str(Path(settings.solutions).resolve())}), solutions
    if rows is None:
        raise InputError(f"{resumed} was started from Python with an array of solutions. Give it again.")
    return settings, Solutions.read(rows, family)
