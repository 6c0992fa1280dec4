"""The report of an evolution run."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from gpforce.evolution.run.figures import draw_figures
from gpforce.evolution.run.result import RESULT
from gpforce.learned_start.describing import start_sentences
from gpforce.learned_start.text_form import read_start
from gpforce.registry.forces import load_force
from gpforce.reporting.common.page import Picture, data_url, drawing, keep_figure, keep_table, write_page
from gpforce.reporting.common.table import Table, number, with_interval
from gpforce.reporting.evolution.start_picture import pairs_figure, places_figure
from gpforce.reporting.evolution.swarm_picture import swarm_figure
from gpforce.storage.folder import read_manifest
from gpforce.storage.text import read_text
from pso_core.force import FORCE_HALF_WIDTH, Force
from pso_core.inputs.errors import InputError
from pso_core.inputs.settings import flattened
from pso_core.language.invariance import ORIGIN_WARNING, depends_on_origin
from pso_core.problems.instance import Instance

_FIGURES = {"fitness.png": "Fitness over the generations.", "size.png": "The best force at each size."}
_STEPS = 30
_OFF_CENTRE = np.array([0.8, -0.6])


def _comparison(result: dict[str, Any]) -> Table:
    rows = [
        [
            str(row["name"]),
            *(number(math.inf if row[key] is None else row[key]) for key in ("mean", "median")),
            with_interval(row["beaten_on"], row.get("beaten_on_low"), row.get("beaten_on_high")),
            number(row["p_value"], 2),
        ]
        for row in result["comparison"]
    ]
    width = 4 + any(row["p_value"] is not None for row in result["comparison"])
    headers = ["optimizer", "mean", "median", "evolved wins", "p"][:width]
    return Table(
        "comparison", "The winner beside its rivals", headers, [row[:width] for row in rows], result["measure"]
    )


def _replicates(result: dict[str, Any], baseline: str) -> Table | None:
    rows = [
        [
            str(row["seed"]),
            str(row["offspring"]),
            f"{row['beats_baseline_on'] or 0:.0%}",
            str(row["size"]),
            str(row["force"]),
        ]
        for row in result.get("replicates", ())
    ]
    headers = ["seed", "offspring", f"beats {baseline}", "nodes", "force"]
    return Table("replicates", "Each run's winner, on its seed's test problems", headers, rows) if rows else None


def _solve(folder: Path, force: Force, settings: dict[str, Any]) -> Picture:
    """On a problem like those of the paper's preset if that evolved the force, and otherwise well off the centre."""
    is_paper = settings["preset"] == "paper"
    function, steps = (settings["classes"][0], settings["steps"]) if is_paper else ("rastrigin", _STEPS)
    place = _OFF_CENTRE * (min(settings["spread"], FORCE_HALF_WIDTH) if is_paper else 3.0)
    instance = Instance(function, place, FORCE_HALF_WIDTH, bounded=not is_paper)
    caption = (
        f"One solve over {function} in two dimensions. Lighter is lower, the star is the optimum, and each particle "
        "trails its last three steps."
    )
    with drawing():
        return keep_figure(folder, "swarm", swarm_figure(force, instance, min(steps, 1000)), caption)


def _start_pictures(folder: Path, force: Force) -> list[list[Picture]]:
    """For the size of which the start knows most."""
    if not force.start:
        return []
    start = max(read_start(force.start).sizes, key=lambda size: len(size.points))
    with drawing():
        figures = [
            ("start", places_figure(start), "Each variable on its own."),
            ("start_pairs", pairs_figure(start), "The pairs of variables that move together most."),
        ]
        return [[keep_figure(folder, name, figure, caption)] for name, figure, caption in figures if figure]


def write_evolution_report(folder: Path) -> Path:
    force, settings = load_force(folder), read_manifest(folder).settings
    text = read_text(folder / RESULT)
    try:
        result = json.loads(text)
        comparison, verdict = _comparison(result), result["verdict"]
        replicates = _replicates(result, settings.get("baseline", ""))
        setup = "Preset {preset}; {generations} generations; seed {seed}.".format_map(result)
        if not all((folder / name).exists() for name in _FIGURES):
            draw_figures(folder)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{folder}: {RESULT}, or a CSV file beside it, is damaged") from None
    rows = [[key, json.dumps(value, ensure_ascii=False)] for key, value in flattened(settings).items()]
    return write_page(
        folder,
        "evolution.html",
        title=f"Evolved force: {force.name}",
        force=force,
        verdict=verdict,
        warning=ORIGIN_WARNING if depends_on_origin(force.program) else "",
        setup=setup,
        comparison=keep_table(folder, comparison),
        replicates=replicates and keep_table(folder, replicates),
        solve=_solve(folder, force, settings),
        start=start_sentences(force.start),
        start_pictures=_start_pictures(folder, force),
        has_evolved=bool(result["generations"]) or not force.start,
        figures=[Picture(data_url((folder / name).read_bytes(), "png"), text) for name, text in _FIGURES.items()],
        settings=Table("settings", "The run's settings", ["setting", "value"], rows),
    )
