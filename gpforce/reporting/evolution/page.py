"""The report of an evolution run."""

import contextlib
import json
import shlex
from pathlib import Path
from typing import Any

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
from gpforce.reporting.common.table import Table
from gpforce.reporting.evolution import descent
from gpforce.reporting.evolution.explanation import explanation_content
from gpforce.reporting.evolution.start_picture import pairs_figure, places_figure
from gpforce.reporting.evolution.tables import comparison_table, replicates_table
from gpforce.storage.folder import read_manifest
from gpforce.storage.text import read_text
from pso_core.force import Force
from pso_core.inputs.errors import InputError
from pso_core.inputs.settings import flattened
from pso_core.language.invariance import ORIGIN_WARNING, depends_on_origin

_FIGURES = {"fitness.png": "Progress over the generations.", "size.png": "The best force at each size."}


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


def _start_pictures(folder: Path, force: Force) -> list[list[Picture]]:
    """For the size of which the start knows most."""
    if not force.start:
        return []
    start = max(read_start(force.start).sizes, key=lambda size: len(size.points))
    pairs = "The pairs of variables that move together most."
    return [
        keep_figures(folder, "start", lambda: places_figure(start), "Each variable on its own."),
        keep_figures(folder, "start_pairs", lambda: pairs_figure(start) or (), pairs),
    ]


def _outcome(folder: Path, force: Force, settings: dict[str, Any]) -> dict[str, Any]:
    """What the page says of a run's result, or of how far it has come."""
    if is_finished := (folder / RESULT).exists():
        result = json.loads(read_text(folder / RESULT))
        if not all((folder / name).exists() for name in _FIGURES):
            draw_figures(folder)
    else:
        result = {"verdict": force.source, "comparison": [], "measure": ""}
        draw_history(folder)
    picked, length = result.get("picked"), "; {generations} generations; seed {seed}" * is_finished
    return {
        "verdict": result["verdict"],
        "setup": f"Preset {settings['preset']}{length.format_map(result)}.",
        "has_evolved": result.get("generations") != 0 or not force.start,
        "handed_back": result.get("handed_back", False),
        "comparison": keep_table(folder, comparison_table(result)),
        "replicates": keep_table(folder, replicates_table(result, settings.get("baseline", ""))),
        "pick": descent.why_not_larger(folder, picked[2], settings) if picked and (folder / BY_SIZE).exists() else "",
        **descent.descent_content(folder, settings, *(picked or (settings["seed"], name_of(force)))[:2]),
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
