"""The report of an evolution run."""

import contextlib
import json
import math
import shlex
from pathlib import Path
from typing import Any

from gpforce.evolution.common.lineage import Leader, read_rows
from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.general.breeding import name_of
from gpforce.evolution.run.figures import draw_figures, draw_history
from gpforce.evolution.run.result import BY_SIZE, RESULT
from gpforce.explaining.explanation import USUAL_PROBLEMS, TooSlowError, explained
from gpforce.explaining.home import has_its_problem_file, home_of, home_settings
from gpforce.learned_start.describing import start_sentences
from gpforce.learned_start.text_form import read_start
from gpforce.parallel.opening import open_workers
from gpforce.problems.family import Family
from gpforce.registry.forces import load_force
from gpforce.reporting.common.page import Picture, data_url, keep_figures, keep_table, write_page
from gpforce.reporting.common.table import Table, number, with_interval
from gpforce.reporting.evolution.descent import (
    descent_figure,
    descent_table,
    progress_figure,
    why_not_larger,
    winners_line,
)
from gpforce.reporting.evolution.explanation import explanation_content
from gpforce.reporting.evolution.start_picture import pairs_figure, places_figure
from gpforce.storage.folder import read_manifest
from gpforce.storage.text import read_text
from pso_core.force import Force
from pso_core.inputs.errors import InputError
from pso_core.inputs.settings import flattened
from pso_core.language.invariance import ORIGIN_WARNING, depends_on_origin

_FIGURES = {"fitness.png": "Progress over the generations.", "size.png": "The best force at each size."}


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


def _explanation(folder: Path, force: Force, cores: int | None) -> dict[str, Any] | str:
    """Or why there is none. A user's objective is called only if it is quick, uncapped and still the run's own."""
    settings, family = home_settings(folder, force, {}), None
    way_out = f"For what each part is worth, and pictures of a solve, run: gpforce explain {shlex.quote(str(folder))}"
    if isinstance(settings, GeneralSettings) and settings.problem:
        if settings.max_evals or not has_its_problem_file(folder, settings.problem):
            return way_out
        family = Family.load(settings.problem, settings)
    with contextlib.suppress(TooSlowError), open_workers(cores, python_objective=bool(family)) as workers:
        usual = min(settings.validation_problems, USUAL_PROBLEMS // 2)
        return explanation_content(folder, explained(force, home_of(settings, family), workers, usual))
    return way_out


def _descent(folder: Path, force: Force, settings: dict[str, Any], picked: list[Any] | None) -> dict[str, Any]:
    line, baseline = winners_line(folder, settings, picked, name_of(force)), settings.get("baseline", "")
    caption = (
        "The main steps from a first force, at the top, to the winner, each with its generation. Tuning and pruning "
        "come last, and are not scored."
    )
    if leaders := read_rows(folder, Leader):  # For a paper. The page has the run's own picture of this.
        keep_figures(folder, "progress", lambda: progress_figure(leaders, baseline), "")
    pictures = keep_figures(folder, "descent", lambda: descent_figure(line), caption) if len(line) > 1 else []
    return {"descent_pictures": pictures, "descent": descent_table(line, baseline)}


def _start_pictures(folder: Path, force: Force) -> list[list[Picture]]:
    """For the size of which the start knows most."""
    if not force.start:
        return []
    start = max(read_start(force.start).sizes, key=lambda size: len(size.points))
    return [
        keep_figures(folder, "start", lambda: places_figure(start), "Each variable on its own."),
        keep_figures(
            folder, "start_pairs", lambda: pairs_figure(start) or (), "The pairs of variables that move together most."
        ),
    ]


def _outcome(folder: Path, force: Force, settings: dict[str, Any]) -> dict[str, Any]:
    """What the page says of a run's result, or of how far it has come."""
    if not (folder / RESULT).exists():
        draw_history(folder)
        unfinished = {"verdict": force.source, "setup": f"Preset {settings['preset']}.", "has_evolved": True}
        return {
            **unfinished,
            "comparison": None,
            "replicates": None,
            "pick": "",
            "handed_back": False,
            **_descent(folder, force, settings, None),
        }
    result = json.loads(read_text(folder / RESULT))
    replicates, picked = _replicates(result, settings.get("baseline", "")), result.get("picked")
    if not all((folder / name).exists() for name in _FIGURES):
        draw_figures(folder)
    return {
        "verdict": result["verdict"],
        "setup": "Preset {preset}; {generations} generations; seed {seed}.".format_map(result),
        "has_evolved": bool(result["generations"]) or not force.start,
        "handed_back": result.get("handed_back", False),
        "comparison": keep_table(folder, _comparison(result)),
        "replicates": replicates and keep_table(folder, replicates),
        "pick": why_not_larger(folder, picked[2], settings) if picked and (folder / BY_SIZE).exists() else "",
        **_descent(folder, force, settings, picked),
    }


def write_evolution_report(folder: Path, workers: int | None = None) -> Path:
    force, settings = load_force(folder), read_manifest(folder).settings
    try:
        outcome = _outcome(folder, force, settings)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{folder}: {RESULT}, or a CSV file beside it, is damaged") from None
    rows = [[key, json.dumps(value, ensure_ascii=False)] for key, value in flattened(settings).items()]
    drawn = {folder / name: text for name, text in _FIGURES.items() if (folder / name).exists()}
    return write_page(
        folder,
        "evolution.html",
        title=f"{'Force handed back' if outcome['handed_back'] else 'Evolved force'}: {force.name}",
        force=force,
        warning=ORIGIN_WARNING if depends_on_origin(force.program) else "",
        explained=_explanation(folder, force, workers),
        start=start_sentences(force.start),
        start_pictures=_start_pictures(folder, force),
        figures=[Picture(data_url(path.read_bytes(), "png"), text) for path, text in drawn.items()],
        settings=Table("settings", "The run's settings", ["setting", "value"], rows),
        **outcome,
    )
