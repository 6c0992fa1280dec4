"""An explanation as text, as part of a run's report, and as a page of its own."""

import functools
from pathlib import Path
from typing import Any

from gpforce.explaining.explanation import Findings, PartCost
from gpforce.reporting.common.page import keep_figures, keep_table, write_page
from gpforce.reporting.common.table import Table, with_interval
from gpforce.reporting.evolution.solve_pictures import course_figure, points_figure
from gpforce.storage.force_file import force_line
from gpforce.support.console import wrapped
from pso_core.language.program import FORMULA


def _change(part: PartCost) -> str:
    return part.change if part.place == FORMULA else f"{part.place.partition('.')[2]}: {part.change}"


def _parts(explanation: Findings) -> Table:
    rows = [
        [_change(part), with_interval(part.whole_wins, part.low, part.high), part.verdict] for part in explanation.parts
    ]
    note = (
        f"On {explanation.problems}. The share is of those on which the whole force does better than the changed one, "
        "with its 95% interval, so 50% means that the change costs nothing. Verdicts have Holm's correction."
    )
    if explanation.untried:
        note += f" It stopped at {len(rows)} changes, and left out the {explanation.untried} that lie deepest."
    note = f"{explanation.caution} {note}".lstrip()
    return Table("parts", "What each part is worth", ["change", "whole wins", "verdict"], rows, note, is_compact=True)


def _shortest(explanation: Findings) -> str:
    shortest = explanation.shortest
    if shortest.force == force_line(explanation.force):
        return "No part or setting can go without a loss. The force is:"
    share = with_interval(shortest.whole_wins, shortest.low, shortest.high)
    outcome = {"costs": ", so these cuts do cost something", "no effect": ", and every solve ends alike"}
    return (
        f"Its shortest form, found on other problems, lacks all that could go together. The whole force does better "
        f"on {share} of these problems{outcome.get(shortest.verdict, '')}:"
    )


def _shares(explanation: Findings) -> str:
    shares = ", ".join(f"{name} {share:.0%}" for name, share in explanation.shares.items())
    alone = " This is the force without its learned start." * bool(explanation.force.start)
    text = f"In a typical solve, of {explanation.watched.title}, the evaluations are shared so: {shares}.{alone}"
    return text if shares else ""


def _nearest(explanation: Findings) -> str:
    name, likeness, difference = explanation.nearest
    if not difference:
        return f"This is the shipped force {name}."
    return (
        f"The nearest shipped force is {name}: {likeness:.0%} of their symbols match. "
        f"The lines of {name} begin with -, and those of this force with +."
    )


def explanation_text(explanation: Findings) -> str:
    table, difference = _parts(explanation), [wrapped(line, "    ") for line in explanation.nearest.difference]
    paragraphs = [
        table.text() if table.rows else "",
        f"{wrapped(_shortest(explanation))}\n    {explanation.shortest.force}",
        wrapped(_shares(explanation)),
        "\n".join([wrapped(_nearest(explanation)), *difference]),
    ]
    return "\n\n".join(filter(None, paragraphs))


def explanation_content(folder: Path, explanation: Findings) -> dict[str, Any]:
    watched = explanation.watched
    kinds = {
        "course": (course_figure, "A memory that is a vector, or each particle's own, is shown by its first number."),
        "swarm": (points_figure, "The points of that solve in its first two variables. The star is the best so far."),
    }
    pictures = [
        keep_figures(folder, name, functools.partial(draw, watched), text)
        for name, (draw, text) in kinds.items()
        if watched.values
    ]
    return {
        "parts": keep_table(folder, _parts(explanation)),
        "shortest": [_shortest(explanation), explanation.shortest.force],
        "shares": _shares(explanation),
        "pictures": pictures,
        "nearest": _nearest(explanation),
        "difference": explanation.nearest.difference,
    }


def write_explanation(folder: Path, explanation: Findings) -> Path:
    force, content = explanation.force, explanation_content(folder, explanation)
    title = f"Why {force.name or 'this force'} works"
    return write_page(folder, "explanation.html", title=title, force=force, explained=content)
