"""A learned start in facts and in sentences."""

from typing import Any

import numpy as np

from gpforce.learned_start.proposing import Start
from gpforce.learned_start.text_form import read_start

_SEARCHES = {
    "among": "The swarm begins on the best of these points.",
    "near": "The swarm begins round the best of these points, in a learned shape.",
    "aligned": "The swarm searches a box round the best of these points, aligned with a learned shape.",
}


def form_of(start: Start) -> str:
    return "regression" if start.regression else "screening" if start.screening else "stored"


def in_own_units(start: Start, shares: np.ndarray) -> np.ndarray:
    """They stay shares if the instances differ in their bounds."""
    return shares if start.bounds is None else start.bounds[0] * (1 - shares) + start.bounds[1] * shares


def _size_facts(start: Start) -> dict[str, Any]:
    low, high = in_own_units(start, np.quantile(start.points, [0.05, 0.95], axis=0)).tolist()
    return {
        "dimensions": start.dimensions,
        "form": form_of(start),
        "bounds": None if start.bounds is None else start.bounds.T.tolist(),
        "probes": len(start.landmarks),
        "points": len(start.points),
        "candidates": start.candidates,
        "search": start.search,
        "tries": start.tries,
        "usual_range": list(zip(low, high, strict=True)),
        "first_spread": np.linalg.norm(start.shape, axis=1).tolist(),
    }


def start_facts(text: str) -> dict[str, Any] | None:
    if not text:
        return None
    learned = read_start(text)
    return learned._asdict() | {"sizes": [*map(_size_facts, learned.sizes)]}


def _size_text(size: dict[str, Any]) -> str:
    steps = {
        "regression": "predicts the solution from their values. It tries the prediction, and the solutions of the "
        "most similar training instances",
        "screening": "screens {points:,} stored points: a model of their values picks the {candidates} to evaluate",
        "stored": "then {candidates} more of its {points:,} stored solutions",
    }
    text = f"With {{dimensions}} variables, it evaluates {{probes}} landmarks, and {steps[size['form']]}. "
    tries = "The best {tries} are each searched briefly first. " if size["tries"] > 1 else ""
    return (text + tries).format_map(size) + _SEARCHES[size["search"]]


def start_sentences(text: str) -> list[str]:
    """A paragraph on the whole, and one for each size."""
    facts = start_facts(text)
    if facts is None:
        return []
    whole = (
        "The start was learned from {instances:,} solutions, for a budget of {budget:,} evaluations. "
        "On a problem that it does not fit, {general} searches the whole box with at least half of the budget."
    )
    return [whole.format_map(facts), *map(_size_text, facts["sizes"])]
